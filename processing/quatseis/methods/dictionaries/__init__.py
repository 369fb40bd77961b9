"""Dictionary learning, for denoising, separation and interpolation."""
