"""One step on one gather: its further inputs, what wraps it, and its warnings."""
