"""The parts of the monogenic method: its attributes, its parameters and its run over tiles."""
