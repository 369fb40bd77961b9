"""Projects and presets on disk, as versioned JSON with paths relative to the file."""

import json
import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from quatseis.errors import DataError, OutputError, ParameterError
from quatseis.formats.outputs import Outputs, write_atomically
from quatseis.framework.further_inputs import names_a_file
from quatseis.project.data_sets import DerivedSet, FileSet, real_path
from quatseis.project.horizon_files import HorizonFiles
from quatseis.project.model import Project
from quatseis.project.recipe import Recipe, Step, Stored
from quatseis.project.upgrades import upgrade_preset, upgrade_project
from quatseis.version import __version__

Content = TypeVar("Content", bound=Stored)

PROJECT_SUFFIX, PRESET_SUFFIX = ".qseis", ".qflow"
_VERSIONS = {"project": 3, "preset": 3}
_UPGRADES = {"project": upgrade_project, "preset": upgrade_preset}
_LARGEST_FILE, _LONGEST_CAUSE = 16 * 2**20, 600


def encode_project(project: Project, folder: Path, files: HorizonFiles | None = None) -> bytes:
    """Return a project as its file holds it.

    The points of horizons go in the text itself, unless there are `files` to keep them.
    """
    context = {"keep": files.keep} if files else None
    return _encode("project", _moved(project, partial(_relative, folder=folder)), context)


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(real_path(path), folder.resolve())).as_posix()
    except ValueError:  # On another drive.
        return str(path)


def _absolute(path: Path, folder: Path) -> str:
    return os.path.normpath(folder.resolve() / path)


def _moved_steps(steps: Sequence[Step], move: Callable[[Path], str]) -> tuple[Step, ...]:
    def spelt_as_file(path: Path) -> str:
        return moved if names_a_file(moved := move(path)) else f"./{moved}"

    return tuple(step.with_files(spelt_as_file) for step in steps)


def _moved(project: Project, move: Callable[[Path], str]) -> Project:
    """Return the project with every path rewritten: the data's, the wells' and the steps'."""

    def moved(each: FileSet | DerivedSet) -> FileSet | DerivedSet:
        if isinstance(each, DerivedSet):
            return each.but(steps=_moved_steps(each.steps, move))
        return each.but(
            inputs=tuple(entry.but(path=move(Path(entry.path))) for entry in each.inputs)
        )

    return project.but(
        data_sets=tuple(map(moved, project.data_sets)),
        wells=tuple(well.with_files(move) for well in project.wells),
        flows=tuple(flow.but(steps=_moved_steps(flow.steps, move)) for flow in project.flows),
    )


def save_project(project: Project, path: Path) -> None:
    files = HorizonFiles(path)
    content = encode_project(project, path.parent, files)
    with Outputs([path], project.sources, overwrite=True) as outputs:
        outputs.temporary(path).write_bytes(content)
        files.write()
    files.remove_others()


def load_project(path: Path) -> Project:
    project = _load("project", Project, path)
    flows = tuple(
        flow.but(steps=_checked(Recipe(steps=flow.steps, regions=project.regions), path).steps)
        for flow in project.flows
    )
    data_sets = tuple(
        each.but(steps=_checked(Recipe(steps=each.steps, regions=each.regions), path).steps)
        if isinstance(each, DerivedSet)
        else each
        for each in project.data_sets
    )
    project = project.but(flows=flows, data_sets=data_sets)
    return _moved(project, partial(_absolute, folder=path.parent))


def save_preset(recipe: Recipe, path: Path) -> None:
    """Marks belong to particular gathers, so they are left out."""
    steps = _moved_steps(
        [_unmarked(step) for step in recipe.steps], partial(_relative, folder=path.parent)
    )
    write_atomically(path, _encode("preset", recipe.but(steps=steps)), recipe.files)


def _unmarked(step: Step) -> Step:
    return step.but(parameters=step.parameters | {name: {} for name in step.marks})


def load_preset(path: Path) -> Recipe:
    recipe = _checked(_load("preset", Recipe, path), path)
    return recipe.but(steps=_moved_steps(recipe.steps, partial(_absolute, folder=path.parent)))


def _encode(kind: str, content: Stored, context: dict[str, Any] | None = None) -> bytes:
    head = {"format": f"quatseis-{kind}", "version": _VERSIONS[kind], "written_by": __version__}
    body = content.model_dump(mode="json", exclude={"sources"}, context=context)
    if len(text := json.dumps(head | body, indent=1) + "\n") > _LARGEST_FILE:
        raise OutputError(
            f"The {kind} would exceed 16 MiB, and could not be opened again. Leave out some marks, "
            "or the regions that follow horizons."
        )
    return text.encode()


def _damaged(path: Path, cause: str) -> DataError:
    cause = cause if len(cause) <= _LONGEST_CAUSE else f"{cause[:_LONGEST_CAUSE]}…"
    return DataError(
        f"{path.name} is damaged and was left as it is: {cause} Mend it in a text editor, or use "
        "a backup."
    )


def _load(kind: str, model: type[Content], path: Path) -> Content:
    try:
        if path.stat().st_size > _LARGEST_FILE or not path.is_file():
            raise DataError(f"{path.name} is not a Quatseis {kind}: those are files under 16 MiB.")
        document: Any = json.loads(path.read_bytes())
    except OSError as error:
        raise DataError(
            f"{path} cannot be read: {error.strerror}. Check its name and folder."
        ) from None
    except (ValueError, RecursionError) as error:
        raise _damaged(path, f"it is not valid JSON ({error!s:.80}).") from None
    if not isinstance(document, dict) or document.pop("format", None) != f"quatseis-{kind}":
        raise DataError(
            f"{path.name} is not a Quatseis {kind}. Choose a file that Quatseis saved as one."
        )
    version = document.pop("version", None)
    for remark in ("written_by", "suits", "superseded_by"):
        document.pop(remark, None)
    if not isinstance(version, int) or version < 1:
        raise _damaged(path, "it has no version.")
    if version > _VERSIONS[kind]:
        raise DataError(
            f"{path.name} is from a newer Quatseis (format version {version}; this one reads up to "
            f"{_VERSIONS[kind]}), and was left as it is. Update Quatseis to open it."
        )
    try:
        context = {"fetch": HorizonFiles(path).fetch}
        return model.model_validate(_UPGRADES[kind](document, version), context=context)
    except ValidationError as error:
        problem = error.errors()[0]
        raise _damaged(
            path, f"{'.'.join(map(str, problem['loc']))}: {problem['msg'].rstrip('.')}."
        ) from None
    except UnicodeError:  # pydantic cannot quote half a character in its own error.
        raise _damaged(path, "it holds text that is not valid.") from None


def _checked(recipe: Recipe, path: Path) -> Recipe:
    try:
        steps = tuple(step.set({}).but(resolved=step.resolved) for step in recipe.steps)
        for step in steps:
            recipe.region_of(step)
    except ParameterError as error:
        raise _damaged(path, str(error)) from None
    return recipe.but(steps=steps)
