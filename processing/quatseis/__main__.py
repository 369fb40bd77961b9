"""`python -m quatseis` is the `quatseis` command."""

from quatseis.cli.main import main

main()
