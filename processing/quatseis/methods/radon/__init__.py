"""Linear and parabolic Radon transforms, and the removal of multiples with them."""
