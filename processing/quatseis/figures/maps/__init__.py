"""A cube's traces on the ground, and maps of them on screen and on paper."""
