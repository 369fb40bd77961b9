"""SEG-Y and SU, in and out."""
