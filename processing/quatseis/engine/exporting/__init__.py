"""From results to the files of an export."""
