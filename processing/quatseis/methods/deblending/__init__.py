"""Simultaneous sources: blending, combing, separation and the design of firing times."""
