"""Vertical seismic profiles: their wavefields, time-depth tables and corridor stacks."""
