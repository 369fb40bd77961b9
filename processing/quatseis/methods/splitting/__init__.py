"""Shear-wave splitting: the fast azimuth and the delay of each layer, from one source or two."""
