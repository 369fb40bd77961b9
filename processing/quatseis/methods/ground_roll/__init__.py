"""Ground roll: finding it on a land record, and parting it from the reflections."""
