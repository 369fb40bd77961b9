"""What raw records need: first breaks, orientation and bad traces."""
