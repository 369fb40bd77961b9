"""What deconvolution can be told."""

from typing import Literal

from quatseis.data.gather import Gather
from quatseis.errors import ParameterError
from quatseis.framework.parameters import Parameters, parameter
from quatseis.framework.region_lists import Regions

_MOST_LAGS = 4000


class DeconvolutionParameters(Parameters):
    gap: float | None = parameter(
        None,
        "The prediction distance. One sample spikes the wavelet; a longer gap keeps that much of "
        "it, and removes what rings on after.",
        unit="s",
        limits=(1e-7, 1e4),
        usual=(0.002, 0.5),
        logarithmic=True,
        none_means="one sample",
    )
    length: float = parameter(
        0.16,
        "Length of the operator after the gap. Let the two span what is to be removed.",
        unit="s",
        limits=(1e-7, 1e4),
        usual=(0.02, 0.6),
        logarithmic=True,
    )
    prewhitening: float = parameter(
        0.1,
        "White noise added in the design. More of it lifts weak frequencies less.",
        unit="%",
        limits=(1e-3, 100),
        usual=(0.01, 10),
        logarithmic=True,
    )
    operator: Literal["station", "trace", "gather"] = parameter(
        "station",
        "What shares an operator. One for a station's components, or for the gather, keeps the "
        "polarization; one for each trace does not.",
    )
    start: float | None = parameter(
        None,
        "Top of the design window at zero offset. Put it below the first breaks.",
        unit="s",
        limits=(-1e6, 1e6),
        usual=(0, 2),
        none_means="the start",
    )
    end: float | None = parameter(
        None,
        "Bottom of the design window at zero offset.",
        unit="s",
        limits=(-1e6, 1e6),
        usual=(0.5, 6),
        none_means="the end",
    )
    velocity: float | None = parameter(
        None,
        "The design window moves down by each trace's offset over this.",
        unit="m/s",
        limits=(1e-3, 1e7),
        usual=(300, 10_000),
        logarithmic=True,
        none_means="flat",
    )
    design: Regions = parameter(
        None,
        "Regions to design in, within any start and end. The operator applies to whole traces.",
        kind="regions",
        none_means="none",
    )
    keep_level: bool = parameter(
        False,
        "Scale each operator so that its design window keeps its RMS amplitude. Otherwise its "
        "first coefficient is 1, and the output is weaker than the input.",
    )

    steady: bool = parameter(
        True,
        "Draw each operator towards the gather's, as far as chance could explain their difference.",
        advanced=True,
    )

    def in_samples(self, gather: Gather) -> tuple[int, int]:
        """Return the gap and the length, or refuse those that do not suit the traces."""
        dt, most = gather.dt, min(len(gather.times), _MOST_LAGS)
        gap, length = max(1, round((self.gap or 0) / dt)), max(1, round(self.length / dt))
        if gap + length > most:
            raise ParameterError(
                f"gap and length add up to {(gap + length) * dt:g} s, and these traces allow "
                f"{most * dt:g} s. Give shorter ones, in seconds."
            )
        return gap, length
