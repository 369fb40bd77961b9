"""Steps that make, convert and smooth velocity models."""
