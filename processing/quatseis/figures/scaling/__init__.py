"""How values become colours: gains, clips, ranges and colour tables."""
