"""`quatseis horizon`: commands that track, import, export and map horizons, and use them."""

import typer

from quatseis.cli.horizons import mapping, picking, steps

app = typer.Typer(no_args_is_help=True, help="Track, import, export and map horizons.")
app.command("track")(picking.track)
app.command("import")(picking.import_file)
app.command("export")(picking.export)
app.command("map")(mapping.map_horizon)
app.command("extract")(mapping.extract)
app.command("bound")(steps.bound)
app.command("tie")(steps.tie)
