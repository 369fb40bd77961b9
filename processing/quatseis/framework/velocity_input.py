"""From a step's velocity parameter to the velocities that it stands for."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Final, Literal

import numpy as np

from quatseis.context import Notify
from quatseis.data.arrays import Floats
from quatseis.data.gather import Gather
from quatseis.data.velocities import SLOWEST, VP_VS_LIMITS, Velocities
from quatseis.data.velocity_picks import VelocityPicks
from quatseis.errors import DataError, ParameterError
from quatseis.formats.tables.velocities import EARLIEST_MS, read_velocity_table
from quatseis.formats.tables.velocity_decks import LATEST_SECONDS
from quatseis.framework.further_inputs import PICKS_PREFIX, TYPED_NUMBERS, FurtherInput, Given
from quatseis.framework.parameters import parameter

PICKED: Final = "picked"
VpVs = float | Literal["picked"] | None


def velocity_parameter(help: str, default: str | None = None) -> Any:
    """Declare the parameter of a `VelocityInput`. Its slider sets one velocity for all."""
    forms = (
        "One number in m/s, pairs such as 0.4:1800,1.2:2450, a table, or the project's picks as "
        "picks:NAME. In Python also rows of time and velocity."
    )
    return parameter(
        default,
        f"{help} {forms}",
        kind="file",
        none_means="none",
        usual=(300, 8000),
        logarithmic=True,
    )


def time_unit_parameter() -> Any:
    return parameter("auto", "The unit of the table's times, if it does not say.", advanced=True)


@dataclass(frozen=True)
class VelocityInput(FurtherInput):
    """Stacking velocities, which arrive as `Velocities`.

    It also reads the parameters `vp_vs`, `time_unit` and `sheet`, where the method has them.
    Nothing arrives for one of the method's `own_words`, among which may be None. A method that
    `flattens` takes the moveout out of its traces, unless it has `inverse` set.
    """

    own_words: tuple[str | None, ...] = ()
    flattens: bool = False

    @property
    def reads(self) -> frozenset[str]:
        return frozenset({self.name, "vp_vs", "time_unit", "sheet"})

    def load(
        self, gather: Gather, parameters: Any, given: Given, notify: Notify
    ) -> Velocities | None:
        value = given.get(self.name, getattr(parameters, self.name))
        if isinstance(value, str | None) and value in self.own_words:
            return None
        found = self._find(value, gather, parameters, notify)
        return _with_vp_vs(found, getattr(parameters, "vp_vs", PICKED), notify)

    def _find(self, value: Any, gather: Gather, parameters: Any, notify: Notify) -> Velocities:
        time_unit = getattr(parameters, "time_unit", "auto")
        if value is None:
            raise ParameterError(
                f"A step has no {self.name}. Set {self.name} to a table, to picks or to a number "
                "of m/s, on each such step."
            )
        if isinstance(value, Velocities):
            return value
        if isinstance(value, VelocityPicks):
            if not value.functions:
                raise ParameterError(
                    f'The velocities "{value.name}" have no picks yet. Pick some, or choose others.'
                )
            return value.velocities()
        if isinstance(value, str) and value.startswith(PICKS_PREFIX):
            raise ParameterError(
                f'There are no velocity picks named "{value.removeprefix(PICKS_PREFIX):.60}". '
                "Choose some that the project has, or give a table of them."
            )
        if isinstance(value, str) and re.fullmatch(TYPED_NUMBERS, value):
            return self._of_rows(typed_rows(value, time_unit))
        try:
            return self._of_rows(np.asarray(value, float))
        except (TypeError, ValueError) as error:
            if isinstance(error, ParameterError) or not isinstance(value, str):
                raise self._refusal from None
        path, sheet = Path(value).expanduser(), getattr(parameters, "sheet", "auto")
        return read_velocity_table(path, time_unit, notify, sheet, gather.metres_per_unit)

    @property
    def _refusal(self) -> ParameterError:
        return ParameterError(
            f"Velocities of at least {SLOWEST} m/s are needed. Set {self.name} to a table, to a "
            "number of m/s, to pairs such as 0.4:1800,1.2:2450, or in Python to rows of time and "
            "velocity."
        )

    def _of_rows(self, rows: Floats) -> Velocities:
        """A third column is Vp/Vs."""
        rows = np.array([[0, rows]]) if not rows.ndim else rows
        if (
            rows.shape[1:] not in ((2,), (3,))
            or not rows.size
            or not (np.isfinite(rows).all() and rows[:, 1].min() >= SLOWEST)
            or (rows[:, 2:] != rows[:, 2:].clip(*VP_VS_LIMITS)).any()
        ):
            raise self._refusal
        times, speeds, *ratios = rows[np.argsort(rows[:, 0])].T
        return Velocities([(times, speeds)], vp_vs=ratios or None)


def typed_number(text: str) -> float | None:
    """Return the one number that a text is, if it is one."""
    try:
        return float(text)
    except ValueError:
        return None


def typed_rows(text: str, time_unit: str) -> Floats:
    """Return the rows of "0.4:1800, 1.2:2450" or "400 1800 1200 2450", or none if it has others."""
    items = [re.findall(r"[^\s,;:()\[\]]+", text)]
    if ":" in text:
        items = [
            each.split(":") for each in re.findall(r"[^\s,;()\[\]]+", re.sub(" ?: ?", ":", text))
        ]
    try:
        rows = np.array(items, float)
        rows = rows if ":" in text else rows.reshape(-1, 2)
    except ValueError:
        return np.zeros(0)
    latest = rows[:, 0].max(initial=0)
    if len(np.unique(rows[:, 0])) < len(rows):
        raise ParameterError(f"{text:.60} gives two velocities for one time. Remove one.")
    if time_unit == "auto" and LATEST_SECONDS < latest < EARLIEST_MS:
        raise ParameterError(
            f"The unit of the times in {text:.60} is not clear. Set time_unit to s or ms."
        )
    if time_unit == "ms" or (time_unit == "auto" and latest > LATEST_SECONDS):
        rows[:, 0] /= 1000
    return rows


def _with_vp_vs(velocities: Velocities, wanted: float | str | None, notify: Notify) -> Velocities:
    """Words and the names of files leave the picks their own."""
    if wanted is None:
        if velocities.vp_vs:
            notify("The picks have Vp/Vs, which was not used. If these are PS, set vp_vs=picked.")
        return replace(velocities, vp_vs=None)
    if (ratio := typed_number(str(wanted))) is None:
        return velocities
    ratios = [np.full(len(times), ratio) for times, _ in velocities.functions]
    return replace(velocities, vp_vs=ratios)


def places_of(gather: Gather, velocities: Velocities, notify: Notify) -> Floats:
    """Return (trace, word): where each trace lies among the picks, for `Velocities.at`."""
    words, positions = velocities.words, gather.positions
    places = np.reshape([positions.key_values(w) for w in words], (-1, gather.trace_count)).T
    if velocities.places is None or len(velocities.functions) == 1:
        return places
    # Conversion points run past the first midpoint, so one gather may be that of cdp 0.
    if not places.any() and not set(words) & set(gather.label.split()):
        raise DataError(
            f"The velocities vary with {', '.join(words)}, which is 0 in every header. "
            "Place the picks by x and y instead."
        )
    low, high = velocities.places.min(axis=0), velocities.places.max(axis=0)
    if (np.maximum(low - places, places - high).max(axis=1) > (high - low).max()).all():
        notify(
            f"The velocities are picked at {', '.join(words)} far from some traces', which took "
            "the nearest. Check that the table and the headers count alike."
        )
    return places
