"""Runs steps, flows and batches, with their pool and caches. It knows no method by name."""
