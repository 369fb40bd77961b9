"""Removal of hum and other steady tones."""
