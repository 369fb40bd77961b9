"""The warp that takes converted waves to PP time."""
