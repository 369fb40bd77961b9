"""Registration of converted waves to PP time."""
