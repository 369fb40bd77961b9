"""The methods that the window reaches for by itself. The rest of its core names none."""

from quatseis.project.recipe import Step

TRIED_FIRST = ("qssa", "denoise", "vssa")
"""The filters that are compiled while the user first looks at the data."""

STACKING = ("stack", "ccp-stack")
"""The steps after which a method for stacks is put."""


def demo_steps() -> list[Step]:
    return [Step.started("qssa", {"fmax": 70})]


def blending_steps() -> list[Step]:
    """Return the steps that blend a gather and separate it again."""
    return [Step.started("blend", {"times": "dither"}), Step.started("deblend")]
