"""Rounding to significant digits, for the values that "auto" gives and that users read."""

from typing import SupportsFloat


def significant(value: SupportsFloat, digits: int) -> float:
    """Return the value with so many significant digits, exactly as if those had been typed."""
    return float(f"{float(value):.{digits}g}")
