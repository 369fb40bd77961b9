"""Least-squares migration of shots, recorded apart or blended."""
