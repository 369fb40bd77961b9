"""What is done with a `Horizon`: tracking, editing, extraction, flattening, import and export."""
