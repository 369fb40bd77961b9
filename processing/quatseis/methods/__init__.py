"""The methods, each declared once, and their registry."""
