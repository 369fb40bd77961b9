"""What the methods for simultaneous sources share."""
