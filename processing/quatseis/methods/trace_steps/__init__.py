"""Small steps on the wavelet, the sampling and the sum of traces."""
