"""Every monogenic attribute: what it means, what it needs and what data it applies to."""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal

from quatseis.data import attribute as groups
from quatseis.data.attribute import Attribute, AttributeKind

Need = Literal["band", "fine", "coarse", "tensor", "corners", "congruency", "edges", "baseline"]

_HALF_TURN, _TURN = (0.0, math.pi), (-math.pi, math.pi)
_AXIAL, _COMPASS, _DIP, _UNIT = (-90.0, 90.0), (-180.0, 180.0), (0.0, 90.0), (0.0, 1.0)
_POWERS = {"amplitude": 1, "amplitude^2": 2, "amplitude/{length}": 1, "amplitude/{length}^2": 1}
_MEMBERS = {
    groups.MOST_USED: "amplitude coherence time_dip dip_azimuth cosine_phase frequency",
    groups.FAULTS: "phase_congruency edges raw_congruency gradient",
    groups.STRENGTH: "amplitude_fine amplitude_coarse orientation_energy",
    groups.PHASE: "phase signed_phase wavenumber congruency_phase",
    groups.DIPS: "orientation dip riesz_orientation",
    groups.CORNERS: "corners amplitude_2d phase_2d orientation_2d mean_curvature "
    "gaussian_curvature",
    groups.VECTORS: "vector_amplitude vector_orientation vector_dip vector_dip_azimuth",
    groups.PARTS: "even riesz_time riesz_axis0 riesz_axis1 gaussian_level laplacian_level "
    "second_difference",
}
_GROUP_OF = {name: group for group, names in _MEMBERS.items() for name in names.split()}


@dataclass(frozen=True)
class Entry:
    """`attribute` has fields in braces, which depend on the parameters and the gather.

    `axes` are the numbers of axes that it is defined for. `along` is an axis that must be among
    them, with -1 for time.
    """

    attribute: Attribute
    needs: tuple[Need, ...]
    axes: tuple[int, ...]
    along: int | None

    @property
    def is_vector(self) -> bool:
        return self.attribute.name.startswith("vector_")

    @property
    def is_azimuth(self) -> bool:
        return self.attribute.name.endswith("dip_azimuth")

    @property
    def power(self) -> int:
        """Of the input's amplitude, to which it is proportional."""
        return _POWERS.get(self.attribute.unit, 0)


def _entry(
    name: str,
    title: str,
    unit: str,
    convention: str,
    kind: AttributeKind,
    span: tuple[float, float] | None = None,
    needs: tuple[Need, ...] = ("band",),
    axes: tuple[int, ...] = (1, 2, 3),
    along: int | None = None,
    usual: tuple[float, float] | None = None,
    **colouring: Any,
) -> Entry:
    amplitude = "vector_amplitude" if name.startswith("vector_") else "amplitude"
    strength = amplitude if kind == "cyclic" else None
    attribute = Attribute(
        name, title, unit, convention, kind, span, usual, strength, name == "time_dip", **colouring
    )
    return Entry(replace(attribute, group=_GROUP_OF[name]), needs, axes, along)


_TENSOR: tuple[Need, ...] = ("band", "tensor")
_NORMAL = "{Apparent}angle of the normal to the structure{of}, {turning}."
_SLOPE = "{Apparent}angle of the structure{of} from the horizontal, {measured}."
_DOWN_DIP = "{apparent_way}down-dip direction{of}, {bearing}."

# fmt: off
_ENTRIES = (
    _entry("amplitude", "Amplitude", "amplitude",
           "Length of the even and Riesz parts {scale}.", "magnitude"),
    _entry("phase", "Phase", "rad",
           "0 on a peak, pi/2 on a step or zero crossing, and pi on a trough.",
           "magnitude", _HALF_TURN),
    _entry("signed_phase", "Signed phase", "rad",
           "0 on a peak and +/-pi on a trough, increasing {onward}.", "cyclic", _TURN, _TENSOR),
    _entry("cosine_phase", "Cosine of phase", "",
           "1 on a peak and -1 on a trough, whatever the amplitude.", "signed", (-1.0, 1.0)),
    _entry("orientation", "Orientation", "deg", _NORMAL, "cyclic", _AXIAL, _TENSOR, (2,)),
    _entry("dip", "Dip", "deg", _SLOPE, "magnitude", _DIP, _TENSOR, (2, 3), -1,
           fills_span=False),
    _entry("time_dip", "Time dip", "s/trace",
           "Positive where events arrive later on the next trace along the axis{unsliced}.",
           "signed", None, _TENSOR, (2, 3), -1),
    _entry("dip_azimuth", "Dip azimuth", "deg", _DOWN_DIP, "cyclic", _COMPASS, _TENSOR, (3,)),
    _entry("coherence", "Coherence", "",
           "1 where the structure has one orientation, and lower at faults and in noise.",
           "fraction", _UNIT, _TENSOR, (2, 3), usual=(0.5, 1.0), features_are_low=True),
    _entry("wavenumber", "Local wavenumber", "rad/{length}",
           "{Apparent}rate of change of phase across the structure; erratic where amplitude is "
           "weak.", "magnitude"),
    _entry("frequency", "Local frequency", "Hz",
           "Rate of change of phase with time; erratic where amplitude is weak.",
           "magnitude", None, _TENSOR, along=-1),
    _entry("phase_congruency", "Phase congruency", "",
           "Near 1 where four scales {scales} agree in phase, and 0 at or below the noise.",
           "fraction", _UNIT, ("congruency",), usual=(0.0, 0.6)),
    _entry("edges", "Edges", "",
           "1 on ridges of phase congruency, thinned across the structure.",
           "marks", _UNIT, (*_TENSOR, "congruency", "edges")),
    _entry("raw_congruency", "Raw congruency", "",
           "Agreement in phase of four scales {scales}, with no allowance for noise or bandwidth.",
           "fraction", _UNIT, ("congruency",)),
    _entry("congruency_phase", "Phase over all scales", "rad",
           "0 on a bright line, pi/2 on a step, and pi on a dark line.",
           "magnitude", _HALF_TURN, ("congruency",)),
    _entry("mean_curvature", "Mean curvature", "amplitude",
           "Of the amplitudes, not of a horizon: positive on peaks and negative on troughs.",
           "signed", axes=(2, 3)),
    _entry("gaussian_curvature", "Gaussian curvature", "amplitude^2",
           "Of the amplitudes, not of a horizon: positive on spots, negative on saddles and 0 on "
           "straight events.", "signed", axes=(2, 3)),
    _entry("amplitude_2d", "2D amplitude", "amplitude^2",
           "Strength of corners, ends and crossings {scale}; 0 on straight events.",
           "magnitude", axes=(2,)),
    _entry("phase_2d", "2D phase", "rad",
           "0 on a spot and pi on a saddle.", "magnitude", _HALF_TURN, axes=(2,)),
    _entry("orientation_2d", "2D orientation", "deg",
           "{Apparent}bisector of the normals of two crossing events, {turning}; it flips by 90 "
           "degrees every half cycle.", "cyclic", _AXIAL, axes=(2,)),
    _entry("corners", "Corners", "",
           "1 on strong local maxima of the 2D amplitude.",
           "marks", _UNIT, ("band", "corners"), (2,)),
    _entry("vector_amplitude", "Vector amplitude", "amplitude",
           "Root of the summed squared amplitudes of {vector} {scale}.", "magnitude"),
    _entry("vector_orientation", "Vector orientation", "deg",
           _NORMAL, "cyclic", _AXIAL, _TENSOR, (2,)),
    _entry("vector_dip", "Vector dip", "deg", _SLOPE, "magnitude", _DIP, _TENSOR, (2, 3), -1,
           fills_span=False),
    _entry("vector_dip_azimuth", "Vector dip azimuth", "deg",
           _DOWN_DIP, "cyclic", _COMPASS, _TENSOR, (3,)),
    _entry("amplitude_fine", "Fine-scale amplitude", "amplitude",
           "Length of the even and Riesz parts {fine}.", "magnitude", needs=("fine",)),
    _entry("amplitude_coarse", "Coarse-scale amplitude", "amplitude",
           "Length of the even and Riesz parts {coarse}.", "magnitude", needs=("coarse",)),
    _entry("even", "Even part", "amplitude", "The input {scale}, with zero phase.", "signed"),
    _entry("riesz_time", "Riesz part along time", "amplitude",
           "Turns a cosine along time into a sine.", "signed", along=-1),
    _entry("riesz_axis0", "Riesz part along the first axis", "amplitude",
           "Turns a cosine along the grid's first axis into a sine.", "signed", along=0),
    _entry("riesz_axis1", "Riesz part along the second axis", "amplitude",
           "Turns a cosine along the grid's second axis into a sine.", "signed", along=1),
    _entry("riesz_orientation", "Riesz orientation", "deg",
           "{Apparent}angle of the Riesz vector, {turning}; it flips every half cycle.",
           "cyclic", _COMPASS, axes=(2,)),
    _entry("orientation_energy", "Orientation energy", "amplitude^2",
           "Trace of the orientation tensor: the squared amplitude, for a plane wave.",
           "magnitude", None, _TENSOR, (2, 3)),
    _entry("gaussian_level", "Gaussian pyramid", "amplitude",
           "Level {level} of the Gaussian pyramid, on the input's grid.",
           "signed", needs=("baseline",)),
    _entry("laplacian_level", "Laplacian pyramid", "amplitude",
           "Level {level} of the Gaussian pyramid less the next, on the input's grid.",
           "signed", needs=("baseline",)),
    _entry("gradient", "Gradient", "amplitude/{length}",
           "Length of the gradient after smoothing by a Gaussian of deviation wavelength/(2 pi).",
           "magnitude", needs=("baseline",)),
    _entry("second_difference", "Second difference", "amplitude/{length}^2",
           "Sum of the unsmoothed second differences along the axes; negative on peaks.",
           "signed", needs=("baseline",)),
)
# fmt: on

CATALOGUE = {entry.attribute.name: entry for entry in _ENTRIES}
