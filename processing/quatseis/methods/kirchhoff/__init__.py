"""Kirchhoff prestack time migration of PP and PS waves."""
