"""A flow over a whole survey: in order, resumable, on this machine or on a cluster."""
