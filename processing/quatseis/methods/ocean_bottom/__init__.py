"""The sum of a hydrophone and a geophone on the sea floor."""
