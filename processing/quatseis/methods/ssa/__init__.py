"""Singular spectrum analysis in scalar, vector and quaternion forms."""
