"""What a step can say of a trace's health, in its extra "flags"."""

FLAGS = ("good", "dead", "weak", "noisy", "reversed")
"""A trace's flag is a position in this."""
