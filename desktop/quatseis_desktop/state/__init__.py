"""The open project, its undo history, and the results on screen."""
