"""Limits a step to some of a gather's components, and puts the others back beside its output."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from quatseis.context import Context
from quatseis.data.gather import Gather
from quatseis.data.result import Extras
from quatseis.data.selection import Whole
from quatseis.data.sensor import LoneDirection, Sensor, directions_of, form_a_sensor
from quatseis.errors import ParameterError

Item = TypeVar("Item")


def find_components(
    gather: Gather, names: Sequence[str], option: str = "apply_to"
) -> tuple[int, ...]:
    """Return the positions of components, named as in the gather or by their role or direction."""
    lone = gather.attached(LoneDirection) if len(gather.components) == 1 else None
    components = (lone.direction,) if lone else gather.components
    sensor = Sensor.of(components)
    roles = {"pressure": [sensor.pressure], "vertical": [sensor.vertical]}
    known: dict[str, Sequence[int | None]] = {
        **roles,
        "p": roles["pressure"],
        "z": roles["vertical"],
        "horizontals": sensor.horizontals if len(gather.components) > 1 else (),
    }
    if form_a_sensor(directions := directions_of(components)):
        known |= {direction.lower(): [index] for index, direction in enumerate(directions)}
    known |= {name.lower(): [index] for index, name in enumerate(gather.components)}
    rows: set[int] = set()
    for name in names:
        found = [row for row in known.get(name.lower(), ()) if row is not None]
        if not found:
            is_unturned = name.lower() in ("r", "t") and len(gather.components) > 1
            turn = ", or put a rotate step before this one" if is_unturned else ""
            raise ParameterError(
                f'{option} names "{name:.30}", and the components here are '
                f"{', '.join(gather.components)}. Give some of those names{turn}."
            )
        rows.update(found)
    return tuple(sorted(rows))


def alone(gather: Gather) -> Gather:
    """Return a step's output without the reminder of what its input was selected from."""
    kept = tuple(each for each in gather.attachments if not isinstance(each, Whole))
    return replace(gather, attachments=kept)


@dataclass(frozen=True, eq=False)
class Selection:
    """`part` holds the components of `whole` that lie at `rows`."""

    whole: Gather
    rows: tuple[int, ...]
    part: Gather

    @classmethod
    def of(cls, whole: Gather, rows: tuple[int, ...], context: Context) -> "Selection":
        def take() -> Gather:
            part = whole.of_components(rows)
            return part.with_attached(Whole(whole.components, whole.headers, rows))

        return cls(whole, rows, context.prepared((whole.token, "components", rows), take))

    def rejoined(self, output: Gather, others: Gather) -> Gather:
        """Return an output on the part's traces, among the unchosen components of `others`."""
        samples, dead = others.samples.copy(), np.zeros(others.samples.shape[:-1], bool)
        samples[list(self.rows)] = output.samples
        dead |= False if others.dead is None else others.dead
        dead[list(self.rows)] = False if output.dead is None else output.dead
        # An export tells by their identity that the headers are still the file's.
        is_as_read = output.headers is self.part.headers
        return replace(
            alone(output).with_samples(samples),
            components=self._merged(output.components, others.components),
            headers=others.headers if is_as_read else self._merged(output.headers, others.headers),
            dead=dead if dead.any() else None,
        )

    def _merged(self, own: Sequence[Item], others: Sequence[Item]) -> tuple[Item, ...]:
        replaced = dict(zip(self.rows, own, strict=False))
        return tuple(replaced.get(row, other) for row, other in enumerate(others))

    def widened(self, extras: Extras) -> Extras:
        """Return the extras, with zeros for the other components in those of traces or samples.

        A bare list is left alone: it may have a value for each layer, and their count by chance.
        """
        return {name: self._widened(values) for name, values in extras.items()}

    def _widened(self, values: Any) -> Any:
        shape, given = self.part.samples.shape, np.shape(values)
        if given[-len(shape) :] == shape:
            axis = len(given) - len(shape)
        elif given == shape[:-1] and len(given) > 1:
            axis = 0
        else:
            return values
        count = len(self.whole.samples)
        wide = np.zeros((*given[:axis], count, *given[axis + 1 :]), values.dtype)
        wide[(slice(None),) * axis + (list(self.rows),)] = values
        return wide
