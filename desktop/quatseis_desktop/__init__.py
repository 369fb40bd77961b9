"""The Quatseis desktop. It draws, and leaves all numerics to `quatseis`."""
