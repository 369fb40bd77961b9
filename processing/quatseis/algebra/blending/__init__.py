"""Simultaneous sources: the blending operator, its inversion, and firing schedules."""
