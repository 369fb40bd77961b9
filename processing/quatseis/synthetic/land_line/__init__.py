"""A raw three-component land line, ray-traced through a known earth."""
