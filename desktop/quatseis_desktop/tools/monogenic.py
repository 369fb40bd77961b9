"""The attribute that a stack starts with: the one that shows faults."""

from quatseis_desktop.tools import Opening

OPENINGS = {"monogenic": Opening(stack_attribute="coherence")}
