"""What the methods that take a velocity model share: the input, its sampling, and their grid."""
