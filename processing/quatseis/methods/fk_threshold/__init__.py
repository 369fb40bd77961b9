"""Thresholding of local f-k spectra."""
