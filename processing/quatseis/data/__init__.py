"""Plain values: gathers, headers, regions."""
