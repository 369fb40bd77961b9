"""The step that attenuates noise bursts and spikes."""

from typing import Literal

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Indices
from quatseis.data.gather import Gather
from quatseis.data.result import Result
from quatseis.errors import TooFewTracesError
from quatseis.framework.declaration import Halo, Inputs, shape_hint
from quatseis.framework.kinds import Filter
from quatseis.framework.parameters import Parameters, parameter
from quatseis.framework.time_windows import resolve_window, window_parameter
from quatseis.methods.bursts.attenuation import MARGIN, without_bursts
from quatseis.methods.bursts.neighbours import FEWEST_TRACES
from quatseis.numerics.levels import live_traces
from quatseis.numerics.short_time import ShortTime

_PERIODS = 3
_BLOCK_TRACES = 160


class BurstParameters(Parameters):
    threshold: float = parameter(
        2.5,
        "A burst has over this many times the amplitude of the loudest that its neighbours hold "
        "at that frequency and about that time. Lower it to remove more.",
        limits=(1, 1000),
        usual=(1.2, 10),
        logarithmic=True,
    )
    window: float | Literal["auto"] = window_parameter(_PERIODS)


def _line_axis(gather: Gather) -> int:
    """Return the axis along which traces are compared: the last that has enough of them."""
    axes = [axis for axis, count in enumerate(gather.space) if count >= FEWEST_TRACES]
    if not axes:
        raise TooFewTracesError(
            f"remove-bursts compares each trace with its neighbours, and needs {FEWEST_TRACES} "
            f"in a row. This gather has {max(gather.space, default=1)}. Sort the data into larger "
            f"gathers, or mute the burst with a region.{shape_hint(gather)}"
        )
    return axes[-1]


def admit(gather: Gather) -> None:
    _line_axis(gather)


def resolve(gather: Gather, parameters: BurstParameters, context: Context) -> BurstParameters:
    window = resolve_window(gather, parameters.window, _PERIODS, context)
    return parameters.model_copy(update={"window": window})


def _along_line(gather: Gather, traces: int) -> Halo:
    axis = _line_axis(gather)
    return *(traces if each == axis else 0 for each in range(len(gather.space))), len(gather.times)


def run(inputs: Inputs, parameters: BurstParameters, context: Context) -> Result:
    gather, axis = inputs.gather, _line_axis(inputs.gather)
    transform, out = ShortTime.of(gather, float(parameters.window)), gather.samples.copy()
    lines, outputs = (np.moveaxis(each, axis + 1, -2) for each in (gather.samples, out))
    focus = [range(part.start, part.stop) for part in (context.focus or gather.whole)[:-1]]
    along, tasks, sparse = focus.pop(axis), [], 0
    for line in np.ndindex(lines.shape[:-2]):
        if not all(at in part for at, part in zip(line[1:], focus, strict=True)):
            continue
        live = np.flatnonzero(live_traces(lines[line]))
        if len(live) < FEWEST_TRACES:
            sparse += len(live)
            continue
        start, stop = np.searchsorted(live, [along.start, along.stop]).tolist()
        firsts = range(start, stop, _BLOCK_TRACES)
        tasks += [(line, live, first, min(first + _BLOCK_TRACES, stop)) for first in firsts]
    if sparse:
        context.notify(
            f"Rows with under {FEWEST_TRACES} live traces have too few to compare, and were left "
            "as they were."
        )

    def clean(task: tuple[tuple[int, ...], Indices, int, int]) -> None:
        line, live, start, stop = task
        first = max(0, start - MARGIN)
        traces = lines[line][live[first : stop + MARGIN]]
        cleaned = without_bursts(traces, transform, parameters.threshold**2)
        outputs[line][live[start:stop]] = cleaned[start - first : stop - first]

    list(context.map(clean, tasks))
    return Result(out)


MENU_POSITION = 132
METHODS = (
    Filter(
        "remove-bursts",
        "Remove bursts",
        "Everyday steps",
        "Attenuates noise bursts and spikes that the neighbouring traces do not share.",
        "Elboth et al. (2010)",
        BurstParameters,
        run,
        resolve,
        admit=admit,
        spills=True,
        task="prepare",
        page="land-noise",
        # The nearest live neighbours may lie beyond any number of dead traces.
        halo=lambda gather, _: _along_line(gather, max(gather.space)),
        brick_halo=lambda gather, _: _along_line(gather, MARGIN),
        keywords="noise burst, despike, spike, glitch, anomalous amplitude attenuation, AAA, "
        "time-frequency denoising, TFD, traffic noise, cultural noise",
        helps_with={"swell": "Lowers swell that hits one or two traces at a time."},
    ),
)
