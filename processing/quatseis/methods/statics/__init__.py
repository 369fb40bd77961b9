"""Statics and amplitudes that belong to the stations of a survey."""
