"""Shot-profile migration: its operator, and the job that sums it over a line."""
