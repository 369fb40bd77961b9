"""Finite-difference modelling of shots, and the inversion of their waveforms."""
