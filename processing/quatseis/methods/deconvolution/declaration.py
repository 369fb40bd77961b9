"""The step that spikes a wavelet, or removes what rings on after it."""

from quatseis.context import Context
from quatseis.data.result import Result
from quatseis.framework.declaration import Inputs, whole_traces
from quatseis.framework.kinds import Filter
from quatseis.methods.deconvolution.design import Design
from quatseis.methods.deconvolution.parameters import DeconvolutionParameters
from quatseis.numerics.trace_blocks import filtered_by_blocks


def run(inputs: Inputs, parameters: DeconvolutionParameters, context: Context) -> Result:
    design = Design(inputs.gather, parameters, context)
    if parameters.operator != "gather" and design.is_short.any():
        context.notify(
            "Traces with less than two operator lengths in the design window took the gather's "
            "operator. For their own, widen the window or shorten length."
        )
    return Result(filtered_by_blocks(inputs.gather, design.filtered, context))


MENU_POSITION = 141
METHODS = (
    Filter(
        "deconvolve",
        "Deconvolution",
        "Wavelet and sampling",
        "Spikes a minimum-phase wavelet, or removes reverberations, with a Wiener filter.",
        "Robinson (1957); Peacock and Treitel (1969)",
        DeconvolutionParameters,
        run,
        needs_time=True,
        task="prepare",
        page="deconvolution",
        halo=whole_traces,
        starting={"keep_level": True, "prewhitening": 1.0},
        keywords="deconvolution, spiking decon, predictive decon, gapped decon, Wiener, "
        "prediction-error filter, PEF, reverberation, ringing, autocorrelation, resolution",
        helps_with={
            "multiple, demultiple": "A gap removes short-period multiples at near offsets, where "
            "they are periodic."
        },
    ),
)
