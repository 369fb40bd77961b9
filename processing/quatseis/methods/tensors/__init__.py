"""Low-rank models of arrays with three or more axes."""
