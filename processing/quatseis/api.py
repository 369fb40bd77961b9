"""The functions of the public interface."""

from quatseis.scripting.files import export, open, read, write
from quatseis.scripting.plotting import plot
from quatseis.scripting.processing import apply, assess, suggest

__all__ = ["apply", "assess", "export", "open", "plot", "read", "suggest", "write"]
