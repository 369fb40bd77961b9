"""Reconstruction of missing traces with any denoiser."""
