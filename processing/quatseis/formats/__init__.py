"""Files in and out: surveys of SEG-Y or SU, and tables."""
