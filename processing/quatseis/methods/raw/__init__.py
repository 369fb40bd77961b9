"""The steps that prepare raw records, and what they read from the headers."""
