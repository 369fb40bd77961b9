"""The axes of a panel: what of a gather is in view, and its ticks and units."""
