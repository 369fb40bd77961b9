"""How a survey's stations divide into gathers, lines, cubes and tiles, and their axes."""
