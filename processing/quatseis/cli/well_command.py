"""The command that reads a well, ties it, and adds it to a project."""

import json
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from quatseis.cli.arguments import AsJson, Overwrite, open_data, open_project, reading_flags
from quatseis.cli.console import say, tell, working
from quatseis.cli.flags import with_flags
from quatseis.engine.stacks import stack_of
from quatseis.errors import ParameterError
from quatseis.formats.options import ReadOptions
from quatseis.formats.outputs import check_ahead, write_atomically
from quatseis.project.model import Project
from quatseis.project.storage import PROJECT_SUFFIX, encode_project
from quatseis.project.wells import chosen_well, well_named, with_loaded_well
from quatseis.wells.borehole import Borehole
from quatseis.wells.loading import load_well, review_well
from quatseis.wells.tie import Corridor, Tie
from quatseis.wells.well import Well, WellOptions


@reading_flags
@with_flags("given", WellOptions, "The well (each is taken from its files unless given)")
def well(
    reading: ReadOptions,
    given: WellOptions,
    seismic: Annotated[
        list[Path] | None,
        typer.Argument(help="A stacked line or cube, or a .qseis project.", readable=False),
    ] = None,
    best_shift: Annotated[bool, typer.Option("--best-shift", help="Find the shift.")] = False,
    best_phase: Annotated[
        bool, typer.Option("--best-phase", help="Find the shift and the phase.")
    ] = False,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="Draw the tie: .png, .pdf or .svg.")
    ] = None,
    save: Annotated[
        Path | None, typer.Option(help="Write a .qseis project with the data and the well.")
    ] = None,
    as_json: AsJson = False,
    overwrite: Overwrite = False,
) -> None:
    """Read a well's logs and tables, list its tops, and tie it to the seismic."""
    project = _project(seismic, reading) if seismic else None
    if project is None and (output or save or best_shift or best_phase):
        raise ParameterError("That needs the seismic. Name its file or its project after well.")
    if save and save.suffix != PROJECT_SUFFIX:
        raise ParameterError(f"--save writes a project. End {save.name} in {PROJECT_SUFFIX}.")
    settings, replaced = _settings(given, project)
    borehole, tie = load_well(settings), None
    for notice in borehole.notices:
        tell(f"Notice: {notice}")
    if project:
        project = with_loaded_well(project, settings, replaced)
        placed = chosen_well(project) or settings
        for target in filter(None, (output, save)):
            check_ahead(target, project.sources, overwrite)
        borehole, tie = _tied(
            load_well(placed), project, best_shift or best_phase, best_phase, output, overwrite
        )
        project = with_loaded_well(project, borehole.well, settings.name)
    report = _report(borehole, tie)
    if as_json:
        print(json.dumps(report, indent=1))
    else:
        say(_as_text(report, tie))
    if project and save:
        content = encode_project(project.fingerprinted()[0], save.parent)
        write_atomically(save, content, project.sources, overwrite)
    for written in filter(None, (output, save)):
        (tell if as_json else say)(f"Wrote {written}")


def _project(files: list[Path], reading: ReadOptions) -> Project:
    if files[0].suffix.lower() == PROJECT_SUFFIX:
        return open_project(files[0], files[1:])
    return Project.of(files, reading)


def _settings(given: WellOptions, project: Project | None) -> tuple[Well, str | None]:
    """The flags change a well that the project has, or else they describe a new one."""
    flags = given.model_dump(exclude_unset=True)
    if not ((project and project.wells) or given.files or given.name):
        raise ParameterError("No well was given. Name its files, as in --logs well.las.")
    name = review_well(given).name if given.files or given.name else None
    old = project and (well_named(project, name) if name else chosen_well(project))
    if project and project.wells and not old and flags.keys() <= {"name"}:
        names = ", ".join(str(each.name) for each in project.wells)
        raise ParameterError(f'The project has no well "{name}". Its wells are {names:.200}.')
    flags |= {"line": None} if "trace" in flags else {}
    return (old.but(**flags), old.name) if old else (Well(**flags | {"name": name}), None)


def _tied(
    well: Borehole,
    project: Project,
    is_sought: bool,
    with_phase: bool,
    output: Path | None,
    overwrite: bool,
) -> tuple[Borehole, Tie | None]:
    from quatseis.figures.charts.wells import Tracks

    survey = open_data(project)
    with working("well") as context:
        stack = stack_of(survey, context)
        component = min(project.view.component, len(survey.components) - 1)
        tracks = Tracks.along(well, Corridor.of(well, stack, component, project.root.name))
        tracks, doubt = tracks.best(with_phase) if is_sought else (tracks, "")
        for notice in filter(None, [tracks.corridor.course.notice, tracks.lack, doubt]):
            context.notify(notice)
    if output:
        from quatseis.figures.publication import draw_sheet, kind_of

        content = draw_sheet(tracks.titled_sheet(), project.view.figure, kind_of(output))
        write_atomically(output, content, project.sources, overwrite)
    return tracks.well, tracks.tie


def _report(well: Borehole, tie: Tie | None) -> dict[str, Any]:
    def rounded(value: Any, decimals: int) -> float | None:
        return round(float(value), decimals) if np.isfinite(value) else None

    def place(md: float) -> dict[str, float | None]:
        way, time = well.path.offset_at(md), well.time_at(md) if well.time_depth else np.nan
        lengths = {"md": md, "depth": well.depth_at(md), "east": way.real, "north": way.imag}
        return {name: rounded(each, 2) for name, each in lengths.items()} | {
            "twt": rounded(time, 5)
        }

    return {
        "name": well.name,
        "kelly_bushing": rounded(well.heights.bushing, 2),
        "logs": list(well.logs.curves) if well.logs else [],
        "used": dict(well.logs.chosen) if well.logs else {},
        "timing": well.timing,
        "tops": [{"name": top.name, **place(top.md)} for top in well.tops],
        "end": place(well.total_depth),
        "shift": well.well.shift,
        "phase": well.well.phase,
        "correlation": rounded(tie.correlation, 3) if tie else None,
    }


def _as_text(report: dict[str, Any], tie: Tie | None) -> str:
    used = report["used"]
    roles = {used[k]: f" ({k}, {used[f'{k}_unit']})" for k in used if not k.endswith("_unit")}
    lines = [
        f"{report['name']}, with its kelly bushing {report['kelly_bushing']:g} m above sea level",
        f"Logs: {', '.join(name + roles.get(name, '') for name in report['logs']) or 'none'}",
        *([*tie.notes, f"{tie.verdict}, at {tie.corridor.place}."] if tie else [report["timing"]]),
        f"\n{'MD (m)':>9}{'Below datum':>13}{'TWT (ms)':>10}",
    ]
    for row in [*report["tops"], report["end"] | {"name": "(end of the well)"}]:
        time = "" if row["twt"] is None else f"{1e3 * row['twt']:.1f}"
        lines.append(f"{row['md']:9.1f}{row['depth']:13.1f}{time:>10}  {row['name']}")
    return "\n".join(lines)
