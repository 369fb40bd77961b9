"""Wells: their files, their paths through the seismic, and their ties to it.

`well` is what a project stores, and `loading` reads its files into a `Borehole`. `placing` finds
that in a line or a cube, and `tie` compares its synthetic trace with the seismic there.
"""
