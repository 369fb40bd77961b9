"""Opens a project's data sets. A derived one is exported to the disk cache, and read from there."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from quatseis.engine import disk_cache
from quatseis.engine.batch.log import Entry, summarize_failures, summarize_notices
from quatseis.engine.batch.pipeline import BatchOptions, run_batch
from quatseis.engine.exporting.layout import component_files
from quatseis.engine.pool import RunContext
from quatseis.errors import DataError, ResumeError
from quatseis.formats.contents import read_contents
from quatseis.formats.matching import SurveyFiles
from quatseis.formats.notices import Notices
from quatseis.formats.options import NONE, ReadOptions, WriteOptions
from quatseis.formats.segy.text import BLOCK_BYTES, lines_of
from quatseis.formats.survey import Survey
from quatseis.project.model import Project
from quatseis.project.recipe import Source
from quatseis.version import build_id

_MOST_NOTICES = 20

Log = Callable[[Entry], None]


def open_survey(project: Project, context: RunContext | None = None) -> Survey:
    """Open the data set that a project has in view."""
    return open_source(project.source, context or RunContext())


def open_source(source: Source, context: RunContext) -> Survey:
    files = files_of(source, context)
    return Survey(files.paths, files.read_options)


def is_ready(source: Source) -> bool:
    """Return whether a data set can be opened without computing it."""
    return source.parent is None or disk_cache.look_up(_key(source)) is not None


def files_of(source: Source, context: RunContext, log: Log = lambda _: None) -> SurveyFiles:
    """Return the files that hold a data set, after computing them if they are not cached."""
    parent = source.parent
    if parent is None:
        if missing := [path for path in source.files if not path.exists()]:
            raise DataError(
                f"The project's data file {missing[0]} is missing. Put it back, or open the "
                "project in the desktop to relink it."
            )
        return SurveyFiles.of(source.files, source.options)
    key = _key(source)
    facts = disk_cache.fetch(
        key, lambda folder: _compute(source, parent, folder, context, log), context
    )
    for notice in facts["notices"]:
        context.notify(notice)
    paths = [disk_cache.entry_folder(key) / name for name in facts["files"]]
    return SurveyFiles.of(paths, _as_computed(source.options, facts))


def _as_computed(options: ReadOptions, facts: dict[str, Any]) -> ReadOptions:
    """Return options that read a result as its flow gave it, wherever the user set no others."""
    found: dict[str, Any] = {}
    if facts["states_components"]:  # They need not lie as the parent's do.
        found |= dict.fromkeys(("layout", "components", "component_key"))
    elif options.component_names is None and facts["components"]:
        found["component_names"] = tuple(facts["components"])
    if options.component_order is None:
        found["component_order"] = facts["component_order"]
    if facts["grid"] and not (options.grid or options.sort) and options.gather_key in (None, NONE):
        found["grid"] = tuple(facts["grid"])
    return options.model_copy(update=found)


def _key(source: Source) -> str:
    return hashlib.sha256(f"{build_id()} {source.origin}".encode()).hexdigest()[:32]


def _compute(
    source: Source, parent: Source, folder: Path, context: RunContext, log: Log
) -> tuple[list[Path], dict[str, Any]]:
    share = 0.0 if is_ready(parent) else 0.5
    survey, entries = open_source(parent, context.part(0, share)), list[Entry]()

    def record(entry: Entry) -> None:
        entries.append(entry)
        log(entry)

    def export(restart: bool) -> list[Path]:
        entries.clear()
        options, batch = WriteOptions(overwrite=True), BatchOptions(restart=restart)
        part = context.part(share, 1)
        return run_batch(survey, source.recipe, folder, options, part, batch, record)

    try:
        written = export(restart=False)
    except ResumeError:
        written = export(restart=True)
    names = [file.output_name for file in survey.files]
    results = [name for name in names if folder / name in written]
    notices = summarize_notices(entries)
    components = next((list(e.removed) for e in entries if e.removed), list(survey.components))
    files = component_files(survey, components)
    stored = [components[row] for rows in files.values() for row in rows]
    facts = {
        "files": results,
        # In the order of its files, whose own names may mislead.
        "components": stored if len(stored) == len(survey.sources) else [],
        "component_order": "stored" if stored == components else "usual",
        "grid": list(entries[0].grid) if len(entries) == 1 else [],
        "states_components": all(_states_components(folder / name) for name in results),
        "notices": [*filter(None, [summarize_failures(entries)]), *notices][:_MOST_NOTICES],
    }
    return list(folder.glob("[!.]*")), facts


def _states_components(path: Path) -> bool:
    with path.open("rb") as stream:
        header = "\n".join(lines_of(stream.read(BLOCK_BYTES)))
    contents = read_contents(path, header, Notices())
    return bool(contents and contents.components)
