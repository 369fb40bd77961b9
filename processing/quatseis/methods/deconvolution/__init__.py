"""Spiking and predictive deconvolution."""
