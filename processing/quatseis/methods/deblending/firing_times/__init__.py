"""The firing times as the blending methods load them, and their review."""
