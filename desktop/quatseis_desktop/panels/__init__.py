"""The docks and bars around the pictures."""
