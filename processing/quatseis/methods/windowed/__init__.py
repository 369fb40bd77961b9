"""Attributes of a window that slides down each trace: its RMS and its spectrum."""
