"""Velocity analysis: moveout, semblance and automatic picks."""
