"""`quatseis demo`."""

from pathlib import Path

from quatseis.cli import figure_commands
from quatseis.cli.arguments import (
    Folder,
    Overwrite,
    open_data,
)
from quatseis.cli.console import say, tell, working
from quatseis.engine.batch.pipeline import run_batch
from quatseis.errors import OutputError
from quatseis.formats.options import WriteOptions
from quatseis.formats.survey import Survey
from quatseis.numerics.scores import quality_db
from quatseis.project import examples as demo_set
from quatseis.project.storage import load_project


def demo(output: Folder = Path("quatseis-demo"), overwrite: Overwrite = False) -> None:
    """Write noisy 3C data with its truth, a project, the filtered result and a figure."""
    picture, results = output / "demo.png", output / "result"
    if not overwrite and (
        taken := [p for p in (picture, results, output / demo_set.PROJECT_NAME) if p.exists()]
    ):
        raise OutputError(f"{taken[0]} already exists. Choose another folder, or give --overwrite.")
    paths = demo_set.write_demo_data(output, overwrite)
    project_file = demo_set.write_demo_project(paths)
    project = load_project(project_file)
    with working("demo") as context:
        written = run_batch(
            open_data(project),
            project.recipe,
            results,
            WriteOptions.checked({"overwrite": True}),
            context,
        )
    examples = [demo_set.write_example(name, output, overwrite) for name in demo_set.EXAMPLES]
    say("\n".join(f"Wrote {path}" for path in (*paths, project_file, *written, *examples)))
    figure_commands.draw_project(project, project.view.figure, picture, overwrite=True)
    truth, before, after = (
        Survey(each, project.options, whole=True).load(0, tell).gather.samples
        for each in ([output / demo_set.TRUTH_FOLDER / path.name for path in paths], paths, written)
    )
    say(
        f"Signal to noise, against {output / demo_set.TRUTH_FOLDER}: "
        f"{quality_db(truth, before):z.1f} dB before and {quality_db(truth, after):.1f} dB after "
        f"{project.steps[0].describe()}."
    )
