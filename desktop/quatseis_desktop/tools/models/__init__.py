"""Velocity models in the window: the layer editor, and a model in colour under its image."""
