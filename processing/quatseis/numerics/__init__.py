"""Transforms, patches and solvers that the methods share."""
