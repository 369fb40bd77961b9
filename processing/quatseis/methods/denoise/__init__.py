"""Blind denoising: estimate the noise, shrink local f-k spectra, and blend patch shapes."""
