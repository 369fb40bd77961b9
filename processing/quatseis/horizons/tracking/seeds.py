"""Moves a click to the event that was meant, and finds the wavelet there."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import get_args

import numpy as np

from quatseis.data.arrays import Floats, Samples
from quatseis.data.horizon import Event, Horizon, Pick
from quatseis.errors import ParameterError
from quatseis.horizons.editing import with_seeds
from quatseis.horizons.slabs import Slabs, Stack

EVENTS: tuple[Event, ...] = get_args(Event)
_REACH_SAMPLES = 100
_PERIOD_LIMITS = (4.0, 90.0)
# In periods. A click on a side lobe gets that lobe, and one between lobes the stronger.
_CLICK_WIDTH, _CLICK_REACH = 0.25, 0.75


@dataclass(frozen=True)
class Surroundings:
    """The live traces beside a position, with its own first, from sample `start` on."""

    traces: Samples
    start: int

    @classmethod
    def of(cls, slabs: Slabs, component: int, row: int, column: int, at: float) -> "Surroundings":
        rows, columns = (
            slice(max(index - 1, 0), min(index + 2, size))
            for index, size in zip((row, column), slabs.shape, strict=False)
        )
        vertical = slabs.around(at - _REACH_SAMPLES, at + _REACH_SAMPLES)
        block = slabs.read((rows, columns, vertical))[component]
        own = block[row - rows.start, column - columns.start]
        return cls(np.vstack([own, block[block.any(axis=-1)]]), vertical.start)

    @property
    def period(self) -> float:
        """The dominant period in samples: four times the autocorrelation's first zero."""
        traces = self.traces - self.traces.mean(axis=-1, keepdims=True, dtype=np.float64)
        lags = sum(np.correlate(trace, trace, "full")[len(trace) - 1 :] for trace in traces)
        lag = int(np.argmax(np.asarray(lags) < 0))
        before, after = np.asarray(lags)[[lag - 1, lag]]
        zero = lag - 1 + before / (before - after) if lag else 0.0
        return float(np.clip(4 * zero, *_PERIOD_LIMITS))

    def nearest(self, at: float, events: Sequence[Event]) -> tuple[float, Event] | None:
        """Return the position and kind of the strongest event near a position on its own trace."""
        from quatseis.horizons.tracking.kernel import event_after

        trace, period, found = self.traces[0], self.period, []
        for event in events:
            for sample in range(1, len(trace) - 1):
                position = self.start + event_after(trace, sample, EVENTS.index(event))
                if (distance := abs(position - at) / period) <= _CLICK_REACH:
                    height, slope = trace[sample], abs(trace[sample + 1] - trace[sample])
                    strength = float({"peak": height, "trough": -height}.get(event, slope))
                    weight = np.exp(-((distance / _CLICK_WIDTH) ** 2))
                    found.append((max(strength, 0) * weight, -distance, position, event))
        return max(found)[2:] if found else None

    def wavelet(self, at: float, event: Event, length: int) -> Floats:
        """Return the mean window about the event, and then the logarithm of its amplitude.

        The event is found on each trace, since beds dip.
        """
        from quatseis.horizons.tracking.kernel import cut_window, event_after

        total, window, centre = np.zeros(length), np.empty(length), at - self.start
        near = range(max(1, round(centre) - 2), min(self.traces.shape[1] - 1, round(centre) + 3))
        amplitudes = []
        for trace in self.traces:
            found = (event_after(trace, sample, EVENTS.index(event)) for sample in near)
            known = [position for position in found if not np.isnan(position)]
            own = min(known, key=lambda position: abs(position - centre), default=centre)
            amplitudes.append(cut_window(trace, own, window))
            total += window
        return np.append(total / (np.linalg.norm(total) or 1.0), np.median(amplitudes))


def seeded(horizon: Horizon, data: Stack, clicks: Sequence[Pick], component: int = 0) -> Horizon:
    """Return the horizon with a seed on its kind of event nearest each click.

    A horizon that has no event yet takes the peak or trough at the first click.
    """
    slabs = Slabs(data)
    layout, unit = slabs.layout, slabs.layout.vertical_axis.unit
    horizon, seeds = horizon.covering(layout), []
    with_seeds(horizon, clicks)  # This refuses places that it has no node for.
    nodes = horizon.nodes_of(layout).reshape(slabs.shape[:2])
    for *place, vertical in clicks:
        where = ", ".join(f"{w} {n:g}" for w, n in zip(horizon.words, place, strict=True))
        at = (vertical - layout.start_time) / layout.dt
        if not len(traces := np.argwhere(nodes == horizon.nodes_at(place))):
            raise ParameterError(f"These data have no trace at {where}. Move the seed.")
        if not -0.5 <= at <= slabs.shape[-1] - 0.5:
            raise ParameterError(
                f"A seed lies at {vertical:g} {unit}, and the traces span "
                f"{layout.vertical_axis.describe()}. Give it in {unit}, within the record."
            )
        events: list[Event] = [horizon.event] if horizon.event else ["peak", "trough"]
        row, column = traces[0].tolist()
        if not (found := Surroundings.of(slabs, component, row, column, at).nearest(at, events)):
            kinds = " or ".join(e if e in EVENTS[:2] else f"{e} zero crossing" for e in events)
            raise ParameterError(
                f"There is no {kinds} near {vertical:g} {unit} at {where}. Put the seed on the "
                "event, on a live trace."
            )
        horizon = horizon.but(event=found[1])
        seeds.append((*place, layout.start_time + layout.dt * found[0]))
    return with_seeds(horizon, seeds)
