"""Pictures of gathers: pixels for the screen, and figures for print."""
