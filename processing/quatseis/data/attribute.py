"""What an attribute's numbers mean, and how to show them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

AttributeKind = Literal["magnitude", "signed", "cyclic", "fraction", "marks"]

GROUPS = (
    MOST_USED := "Most used",
    FAULTS := "Faults and edges",
    STRENGTH := "Bright spots and channels",
    PHASE := "Phase and frequency",
    DIPS := "Dip and direction",
    CORNERS := "Ends and crossings",
    VECTORS := "Components together",
    PARTS := "Filtered parts",
)
"""What attributes find, in the order in which lists show them."""

NO_ANGLE = -999.25
"""The null of an azimuth or a strike, for which zero would mean north."""


@dataclass(frozen=True)
class Attribute:
    """What an array of values measures, and how it is to be shown.

    All text is plain ASCII, so that it can go in a SEG-Y text header.

    Attributes
    ----------
    name
        Its key in a result's extras.
    unit
        Empty for a pure number. "amplitude" stands for the input's own unit.
    convention
        One sentence that says where it is zero and which way it counts.
    kind
        A magnitude rises from zero, a signed value lies about zero, a cyclic one ends where it
        began, a fraction lies from 0 to 1, and marks are 1 on a feature and 0 elsewhere.
    span
        The least and the greatest value, where they do not depend on the data.
    usual
        A narrower span to colour, where ordinary data uses only that part of the whole.
    strength
        Another attribute. Where that is weak, this one means little, and is dimmed.
    per_axis
        Whether it has a leading axis, with its values along each spatial axis of the gather.
    fills_span
        False if ordinary values are a small part of the span, so that the colours follow the data.
    features_are_low
        Whether a fraction falls at the features that it shows, as coherence does at faults.
    null
        What it holds where it is undefined, as on dead traces. Unless that is zero, it is no
        value of the attribute, and is left blank in pictures.
    is_sparse
        Whether it is null but on thin lines, which are then always drawn over the seismic.
    group
        Its heading in lists: one of `GROUPS`, or words of its own.
    """

    name: str
    title: str
    unit: str
    convention: str
    kind: AttributeKind
    span: tuple[float, float] | None = None
    usual: tuple[float, float] | None = None
    strength: str | None = None
    per_axis: bool = False
    fills_span: bool = True
    features_are_low: bool = False
    null: float = 0.0
    is_sparse: bool = False
    group: str = field(default="", compare=False)

    @property
    def own_unit(self) -> str:
        """The unit, unless it follows from the input's."""
        return "" if self.unit.startswith("amplitude") else self.unit

    @property
    def label(self) -> str:
        """The title, with its unit unless that is the input's own."""
        return self.title if self.unit in ("", "amplitude") else f"{self.title} ({self.unit})"


def grouped(attributes: Mapping[str, Attribute]) -> dict[str, list[str]]:
    """Return the names under each heading. Those without one come first."""
    groups: dict[str, list[str]] = {group: [] for group in ("", *GROUPS)}
    for name, attribute in attributes.items():
        groups.setdefault(attribute.group, []).append(name)
    return {group: names for group, names in groups.items() if names}


# Files are also recognised as these by the wording of their conventions.
WARP = Attribute(
    "warp",
    "PS time",
    "s",
    "Samples are the PS time in seconds of the reflector at each PP time.",
    "magnitude",
)
VP_VS = Attribute(
    "vp_vs", "Interval Vp/Vs", "", "Samples are interval Vp/Vs, in PP time.", "magnitude"
)
