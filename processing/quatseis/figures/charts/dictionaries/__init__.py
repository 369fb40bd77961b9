"""Charts of learned dictionaries: their atoms, and where those act."""
