"""Traces at their true positions, taken to a regular grid."""
