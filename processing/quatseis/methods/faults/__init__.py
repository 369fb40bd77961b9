"""Attributes that find faults: similarity along the layers, and fault likelihood."""
