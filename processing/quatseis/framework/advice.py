"""Warnings that come with a remedy, and the checks by which a feature gives them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from quatseis.context import Context
from quatseis.data.arrays import Samples
from quatseis.data.boxes import Box
from quatseis.data.gather import Gather


@dataclass(frozen=True)
class Advice:
    """A warning, with a `remedy` short enough for a button, or empty if there is none.

    Following it means putting the steps of `insert`, as (method, parameters), before the step
    that gave it, and setting `change` on that step.
    """

    message: str
    remedy: str
    insert: tuple[tuple[str, Mapping[str, Any]], ...] = ()
    change: Mapping[str, Any] = field(default_factory=dict)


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
