"""One time shift for all the traces."""

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Indices, Samples
from quatseis.data.result import Revised
from quatseis.errors import ParameterError
from quatseis.framework.declaration import Inputs
from quatseis.framework.parameters import Parameters, parameter
from quatseis.methods.trace_steps.calculus import with_mutes_of
from quatseis.methods.trace_steps.spectra import multiplied, padded_length
from quatseis.numerics.trace_blocks import filtered_by_blocks


class DelayParameters(Parameters):
    time: float = parameter(
        0.0,
        "How much later the events come, to any fraction of a sample.",
        unit="s",
        limits=(-1e5, 1e5),
        usual=(-0.2, 0.2),
    )


def delay(inputs: Inputs, parameters: DelayParameters, context: Context) -> Revised:
    gather, count = inputs.gather, len(inputs.gather.times)
    whole = round(parameters.time / gather.dt)
    if abs(whole) >= count:
        raise ParameterError(
            f"time={parameters.time:g} moves everything out of a record of "
            f"{count * gather.dt:g} s. Give it in seconds."
        )
    fraction = parameters.time / gather.dt - whole
    turn = np.exp(-2j * np.pi * fraction * np.fft.rfftfreq(padded_length(count)))

    def work(traces: Samples, _: Indices) -> Samples:
        if abs(fraction) > 1e-6:
            traces = with_mutes_of(traces, multiplied(traces, turn))
        longer = np.pad(traces, [(0, 0), (0, 0), (max(whole, 0), max(-whole, 0))])
        return longer[..., max(-whole, 0) :][..., :count]

    picks = None if gather.picks is None else gather.picks + parameters.time
    return Revised(filtered_by_blocks(gather, work, context), changes={"picks": picks})
