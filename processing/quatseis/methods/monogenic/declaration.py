"""Monogenic attributes, and what a display or an export needs to know of them.

The functions take parameters that have been resolved on the gather.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from quatseis.data.arrays import Samples
from quatseis.data.attribute import MOST_USED, Attribute
from quatseis.data.gather import Gather
from quatseis.errors import ParameterError
from quatseis.framework.kinds import AttributeMethod, ColourBlend, Response
from quatseis.methods.monogenic import planning
from quatseis.methods.monogenic.analysis import Settings
from quatseis.methods.monogenic.baselines import pyramid_level
from quatseis.methods.monogenic.catalogue import CATALOGUE
from quatseis.methods.monogenic.congruency import congruency_filters
from quatseis.methods.monogenic.parameters import MonogenicParameters
from quatseis.methods.monogenic.resolving import resolve
from quatseis.methods.monogenic.tiled_analysis import run, working_bytes

_RESPONSE_POINTS = 256
_THREE_SCALES = Attribute(
    "three_scales",
    "Three scales",
    "",
    "Amplitude at twice the wavelength in red, at the wavelength in green and at half in blue.",
    "magnitude",
    group=MOST_USED,
)


def describe_attributes(
    parameters: MonogenicParameters, gather: Gather, every: bool = False
) -> dict[str, Attribute]:
    """Those that a run gives, in its order; or every one that applies to this gather."""
    names = (planning.applicable_names if every else planning.chosen_names)(parameters, gather)
    settings, described = planning.settings_of(parameters, gather), {}
    words = _wording(settings, gather)
    for name in names:
        entry = CATALOGUE[name]
        whose = f" of {words['vector']} together" if entry.is_vector else ""
        sentence = entry.attribute.convention.format(of=whose, **words)
        described[name] = replace(
            entry.attribute,
            unit=entry.attribute.unit.format(**words),
            convention=(sentence[0].upper() + sentence[1:]).encode("ascii", "replace").decode(),
        )
        if entry.is_azimuth:
            described[name] = settings.compass.described(described[name])
    if gather.domain == "depth":
        return {name: _in_depth(attribute) for name, attribute in described.items()}
    return described


def _in_depth(attribute: Attribute) -> Attribute:
    def reworded(text: str) -> str:
        text = text.replace("arrive later", "lie deeper")
        return text.replace("time", "depth").replace("Time", "Depth")

    unit = {"Hz": "cycles/m", "s/trace": "m/trace"}.get(attribute.unit, attribute.unit)
    title, convention = reworded(attribute.title), reworded(attribute.convention)
    return replace(attribute, title=title, unit=unit, convention=convention)


def _wording(settings: Settings, gather: Gather) -> dict[str, str]:
    grid, radial = settings.grid, settings.radial

    def size(wavelength: float) -> str:
        if grid.has_time and gather.domain == "time":
            return f"{1000 * wavelength * gather.dt:.4g} ms"
        metres = f" ({wavelength * grid.step_m:.4g} m)" if grid.step_m else ""
        return f"{wavelength:.4g} samples{metres}"

    def scale(wavelength: float) -> str:
        if radial.kind == "none":
            return "at all wavelengths"
        if radial.kind == "poisson-lowpass":
            return f"at wavelengths above {size(wavelength)}"
        return f"at a wavelength of {size(wavelength)}"

    names = [axis.name for axis in gather.axes]
    first, second = (
        f"the {name} axis" for name in (names if len(names) == 2 else ("first", "second"))
    )
    compass = f"from {first} towards {second}"
    bearing = f"{compass}, not from north"
    if settings.compass.from_north:
        bearing = (
            "clockwise from north" if settings.compass.bins else f"{compass}, as north is not known"
        )
    turning, onward = compass, f"along {first}"
    measured = "with one trace counted as one sample"
    if grid.has_time:
        turning, onward = "from straight down towards later traces", "with time"
        if gather.domain == "depth":
            onward = "with depth"
            measured = "in true proportions" if grid.step_m else measured
        elif grid.step_m:
            measured = f"at {2 * grid.step_m / gather.dt:.6g} m/s"
        turning += f", {measured}"
    is_sliced = len(grid.axes) <= len(gather.space)
    if is_sliced and grid.has_time:
        measured = f"within the line, {measured}"
    scales = congruency_filters(settings.congruency_wavelength)
    return {
        "Apparent": "" if grid.step_m else "apparent ",
        "apparent_way": "" if grid.step_m or settings.compass.bins else "apparent ",
        "length": "m" if grid.step_m else "sample",
        "scale": scale(radial.wavelength),
        "fine": scale(settings.scaled(0.5).wavelength),
        "coarse": scale(settings.scaled(2).wavelength),
        "scales": f"from {scales[0].wavelength:.3g} to {scales[-1].wavelength:.3g} samples",
        "level": str(pyramid_level(radial.wavelength)),
        "bearing": bearing,
        "turning": turning,
        "onward": onward,
        "measured": measured,
        "unsliced": "; 0 across the lines, which are analysed one by one" if is_sliced else "",
        "vector": ", ".join(gather.components[c] for c in planning.vector_components(gather)),
    }


def halo(gather: Gather, parameters: MonogenicParameters) -> tuple[int, ...]:
    """The samples needed on each side of a part for it to match the whole, along (*space, time).

    A filter whose reach has no limit needs the whole axis, and gets its length.
    """
    settings = planning.settings_of(parameters, gather)
    needs = planning.needs_of(planning.chosen_names(parameters, gather))
    return planning.added(planning.filter_halo(settings, needs), planning.margin(settings, needs))


def rim(
    parameters: MonogenicParameters, gather: Gather, names: Sequence[str] | None = None
) -> tuple[int, ...]:
    """How many samples in from the border the attributes are unreliable, along (*space, time).

    It is their longest wavelength, at which the error in amplitude has fallen to a few percent.
    `names` defaults to the output, which is the first attribute.
    """
    settings = planning.settings_of(parameters, gather)
    needs = planning.needs_of(names or planning.chosen_names(parameters, gather)[:1])
    wavelengths = [radial.wavelength for radial in planning.filters_of(settings, needs)]
    longest = max(wavelengths, default=settings.radial.wavelength)
    widths = settings.grid.reach(0 if parameters.border == "periodic" else longest)
    return tuple(map(min, widths, settings.grid.shape))


def filter_response(parameters: MonogenicParameters, gather: Gather, cycles: ArrayLike) -> Samples:
    """The filter's gain at these cycles per sample, in the unit that the wavelength counts."""
    per_sample = np.abs(np.array(cycles, np.float32, ndmin=1) * np.float32(2 * np.pi))
    return planning.settings_of(parameters, gather).radial.gain(per_sample, per_sample)


class _Monogenic(AttributeMethod[MonogenicParameters]):
    def offered(self, parameters: MonogenicParameters, gather: Gather) -> dict[str, Attribute]:
        return describe_attributes(parameters, gather, every=True)

    def choosing(
        self, parameters: MonogenicParameters, names: Sequence[str]
    ) -> MonogenicParameters:
        return parameters.model_copy(update={"attributes": tuple(names)})

    def rim(self, parameters: MonogenicParameters, gather: Gather) -> tuple[int, ...]:
        return rim(parameters, gather)

    def response(self, parameters: MonogenicParameters, gather: Gather) -> Response:
        cycles = np.linspace(0, 1, _RESPONSE_POINTS) ** 2 / 2
        axis = 1 if parameters.slices == "time" else -1
        return Response(cycles, filter_response(parameters, gather, cycles), axis)

    def scale_note(self, parameters: MonogenicParameters) -> str:
        velocity = (
            f"{parameters.velocity:g} m/s" if parameters.velocity else "none (apparent angles)"
        )
        wavelength = f"Wavelength {parameters.wavelength:g} samples"
        return f"{wavelength}; slices {parameters.slices}; velocity {velocity}."

    def admit_blocks(self, parameters: MonogenicParameters) -> None:
        if parameters.border == "periodic" or parameters.filter in ("none", "poisson-lowpass"):
            raise ParameterError(
                "This filter or border reaches across the whole cube, which is too large to hold. "
                "Choose a band-pass and a mirrored border, or open a part with select."
            )


MENU_POSITION = 100
METHODS = (
    _Monogenic(
        "monogenic",
        "Monogenic attributes",
        "Attributes",
        "Amplitude, phase, dip, coherence, curvature and edges at one scale, in 2D or 3D.",
        "Manzanilla (2017)",
        MonogenicParameters,
        run,
        resolve,
        task="attributes",
        page="attributes",
        suits=("components", "gather", "stack", "cube"),
        halo=halo,
        describe=describe_attributes,
        colour_blend=ColourBlend(
            ("amplitude_coarse", "amplitude", "amplitude_fine"),
            _THREE_SCALES,
            ("coarse", "middle", "fine"),
        ),
        working_bytes=working_bytes,
        starting={"azimuth": "north"},
        keywords="attributes, coherence, coherency, fault, discontinuity, edge detection, "
        "channel, dip, azimuth, curvature, envelope, instantaneous phase, Hilbert, "
        "Riesz, phase congruency",
        helps_with={
            "spectral decomposition, RGB blend": "Blends the amplitude at three scales in colour.",
        },
    ),
)
