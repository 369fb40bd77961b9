"""Warnings that come with a remedy, and the checks by which a feature gives them."""

from dataclasses import dataclass

from quatseis.context import Context
from quatseis.data.arrays import Samples
from quatseis.data.boxes import Box
from quatseis.data.gather import Gather
from quatseis.errors import Remedy


@dataclass(frozen=True)
class Advice:
    """A warning, with its remedy if there is one."""

    message: str
    remedy: Remedy | None = None


class Adviser:
    """A feature's checks on other methods' work. Its declaration lists them in ADVISERS."""

    def before_joint_filter(self, gather: Gather, context: Context) -> Advice | None:
        """Return what to mend before the components are filtered together."""
        return None

    def after_filter(
        self, gather: Gather, output: Samples, box: Box, context: Context
    ) -> Advice | None:
        """Return what is wrong with a filter's output, which was computed within the box."""
        return None
