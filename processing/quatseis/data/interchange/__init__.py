"""Gathers as xarray's DataArrays and ObsPy's Streams, neither of which is imported until used."""
