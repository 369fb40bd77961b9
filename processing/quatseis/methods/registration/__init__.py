"""What the registration methods share."""
