"""`python -m quatseis_desktop` is the `quatseis-desktop` command."""

from quatseis_desktop.application import main

main()
