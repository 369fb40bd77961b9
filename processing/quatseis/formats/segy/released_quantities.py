"""The attributes that version 0.1 exported, told by the sentence that it put in their headers."""

import math
import re
from dataclasses import replace
from typing import Any

from quatseis.data.attribute import VP_VS, WARP, Attribute

_HALF_TURN, _TURN, _UNIT = (0.0, math.pi), (-math.pi, math.pi), (0.0, 1.0)
_AXIAL, _COMPASS, _DIP = (-90.0, 90.0), (-180.0, 180.0), (0.0, 90.0)
# Each title's name, kind, span and usual span.
_TITLES: dict[str, tuple[Any, ...]] = {
    "Amplitude": ("amplitude", "magnitude"),
    "Phase": ("phase", "magnitude", _HALF_TURN),
    "Signed phase": ("signed_phase", "cyclic", _TURN),
    "Cosine of phase": ("cosine_phase", "signed", (-1.0, 1.0)),
    "Orientation": ("orientation", "cyclic", _AXIAL),
    "Dip": ("dip", "magnitude", _DIP),
    "Time dip": ("time_dip", "signed"),
    "Dip azimuth": ("dip_azimuth", "cyclic", _COMPASS),
    "Coherence": ("coherence", "fraction", _UNIT, (0.5, 1.0)),
    "Local wavenumber": ("wavenumber", "magnitude"),
    "Local frequency": ("frequency", "magnitude"),
    "Phase congruency": ("phase_congruency", "fraction", _UNIT, (0.0, 0.6)),
    "Edges": ("edges", "marks", _UNIT),
    "Raw congruency": ("raw_congruency", "fraction", _UNIT),
    "Phase over all scales": ("congruency_phase", "magnitude", _HALF_TURN),
    "Mean curvature": ("mean_curvature", "signed"),
    "Gaussian curvature": ("gaussian_curvature", "signed"),
    "2D amplitude": ("amplitude_2d", "magnitude"),
    "2D phase": ("phase_2d", "magnitude", _HALF_TURN),
    "2D orientation": ("orientation_2d", "cyclic", _AXIAL),
    "Corners": ("corners", "marks", _UNIT),
    "Vector amplitude": ("vector_amplitude", "magnitude"),
    "Vector orientation": ("vector_orientation", "cyclic", _AXIAL),
    "Vector dip": ("vector_dip", "magnitude", _DIP),
    "Vector dip azimuth": ("vector_dip_azimuth", "cyclic", _COMPASS),
    "Fine-scale amplitude": ("amplitude_fine", "magnitude"),
    "Coarse-scale amplitude": ("amplitude_coarse", "magnitude"),
    "Even part": ("even", "signed"),
    "Riesz part along time": ("riesz_time", "signed"),
    "Riesz part along the first axis": ("riesz_axis0", "signed"),
    "Riesz part along the second axis": ("riesz_axis1", "signed"),
    "Riesz orientation": ("riesz_orientation", "cyclic", _COMPASS),
    "Orientation energy": ("orientation_energy", "magnitude"),
    "Gaussian pyramid": ("gaussian_level", "signed"),
    "Laplacian pyramid": ("laplacian_level", "signed"),
    "Gradient": ("gradient", "magnitude"),
    "Second difference": ("second_difference", "signed"),
}
_SENTENCE = re.compile(
    rf"(?:^|\n)({'|'.join(_TITLES)}), (a pure number|in the input's unit|in \S+)\. "
    r"([^\n]*?) Null value: 0\."
)
_UNIT_WORDS = {"a pure number": "", "in the input's unit": "amplitude"}


def released_quantity(text: str) -> Attribute | None:
    """Return the attribute that a text header or a recipe's file last describes, if any."""
    plain = re.sub(r"(?m)^C[ \d]\d ", "", text)
    plain = re.sub(r"(?<=\w-)\n ", "", plain).replace("\n ", " ")
    if found := _SENTENCE.findall(plain):
        title, unit, convention = found[-1]
        name, *meaning = _TITLES[title]
        unit = _UNIT_WORDS.get(unit, unit.removeprefix("in "))
        return replace(
            Attribute(name, title, unit, convention, *meaning),
            fills_span=name not in ("dip", "vector_dip"),
            features_are_low=name == "coherence",
        )
    return next((each for each in (WARP, VP_VS) if each.convention in plain), None)
