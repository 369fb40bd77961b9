"""Tables of text that users supply: firing times and velocities."""
