"""One package for each feature. The registry finds the METHODS of its `declaration` module."""
