"""Shots on a survey's traces or on a regular spread, modelled by finite differences."""
