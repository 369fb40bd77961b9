"""Projects and presets: references to data and recipes, as versioned JSON."""

import json
import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, Self, TypeVar

from pydantic import Field, ValidationError, field_validator, model_validator

from quatseis.data.headers import parse_word
from quatseis.data.limits import MAX_COMPONENTS
from quatseis.data.region import Region
from quatseis.errors import DataError, ParameterError
from quatseis.formats.options import ReadOptions
from quatseis.formats.outputs import write_atomically
from quatseis.formats.stamps import fingerprint
from quatseis.formats.survey import Survey
from quatseis.framework.further_inputs import names_a_file
from quatseis.project.recipe import Recipe, Step, Stored
from quatseis.project.upgrades import migrate
from quatseis.project.view import View
from quatseis.version import __version__

Content = TypeVar("Content", bound=Stored)

PROJECT_SUFFIX, PRESET_SUFFIX = ".qseis", ".qflow"
_VERSIONS = {"project": 2, "preset": 2}
_LARGEST_FILE = 16 * 2**20


class Input(Stored):
    """In memory the path is absolute; on disk it is relative to the project."""

    path: str
    fingerprint: str = ""

    # Pydantic's own constraints refuse a name that is not UTF-8.
    @field_validator("path")
    @classmethod
    def _check_path(cls, path: str) -> str:
        if not path or "\0" in path:
            raise ValueError("it is no path")
        return path


class Flow(Stored):
    name: str = Field(default="Flow 1", min_length=1)
    steps: tuple[Step, ...] = ()


class Project(Stored):
    inputs: tuple[Input, ...] = Field(min_length=1, max_length=MAX_COMPONENTS)
    options: ReadOptions = Field(default_factory=lambda: ReadOptions.checked({}))
    reference: tuple[Input, ...] = Field(default=(), max_length=MAX_COMPONENTS)
    regions: tuple[Region, ...] = ()
    flows: tuple[Flow, ...] = Field(default_factory=lambda: (Flow(),), min_length=1)
    active_flow: int = Field(default=0, ge=0)
    pins: tuple[Recipe, ...] = ()
    view: View = Field(default_factory=View)

    @model_validator(mode="after")
    def _check_references(self) -> Self:
        if self.active_flow >= len(self.flows):
            raise ValueError("active_flow names no flow")
        if self.view.header_word:
            parse_word(self.view.header_word)
        if any(not low < high for low, high in self.view.zoom.values()):
            raise ValueError("a zoom range is empty")
        return self

    @classmethod
    def of(cls, paths: Sequence[Path], options: ReadOptions | None = None) -> "Project":
        inputs = tuple(Input(path=str(_real(Path(path).absolute()))) for path in paths)
        return cls.model_construct(inputs=inputs, options=options or ReadOptions.checked({}))

    @property
    def paths(self) -> list[Path]:
        return [Path(entry.path) for entry in self.inputs]

    @property
    def sources(self) -> list[Path]:
        """The data and the tables that the flow reads: files that are never overwritten."""
        return [*self.paths, *(Path(entry.path) for entry in self.reference), *self.recipe.files]

    @property
    def steps(self) -> tuple[Step, ...]:
        return self.flows[self.active_flow].steps

    @property
    def recipe(self) -> Recipe:
        used = {name for step in self.steps for name in step.region_names}
        regions = tuple(region for region in self.regions if region.name in used)
        return Recipe(name=self.flows[self.active_flow].name, steps=self.steps, regions=regions)

    def with_steps(self, steps: Sequence[Step]) -> "Project":
        flows = list(self.flows)
        flows[self.active_flow] = flows[self.active_flow].but(steps=tuple(steps))
        return self.but(flows=tuple(flows))

    def with_live_steps(self, steps: Sequence[Step]) -> "Project":
        """Also shows the flow, since a pin in the After panel would hide the change."""
        return self.with_steps(steps).but(view=self.view.but(after=None))

    @property
    def compared(self) -> tuple[Recipe, Recipe]:
        """The recipes of the Before and After panels."""
        return self.pin(self.view.before) or Recipe(), self.pin(self.view.after) or self.recipe

    def gather_in(self, survey: Survey) -> int:
        """The gather in view, or the last if the survey has fewer."""
        return min(self.view.gather, len(survey) - 1)

    def region(self, name: str | None) -> Region | None:
        return next((region for region in self.regions if region.name == name), None)

    def pin(self, name: str | None) -> Recipe | None:
        return next((pin for pin in self.pins if pin.name == name), None)

    def fingerprinted(self) -> tuple["Project", list[str]]:
        """Take the inputs' present fingerprints, with a warning for each that has changed."""
        inputs = tuple(
            entry.but(fingerprint=fingerprint(Path(entry.path))) for entry in self.inputs
        )
        return self.but(inputs=inputs), [
            f"{Path(old.path).name} has changed since the project was saved, so results may differ."
            for old, new in zip(self.inputs, inputs, strict=True)
            if old.fingerprint and old.fingerprint != new.fingerprint
        ]

    def with_reference(self, paths: Sequence[Path]) -> "Project":
        return self.but(reference=Project.of(paths).inputs)

    def open_reference(self) -> Survey | None:
        """The same traces free of noise, read as the data is."""
        paths = [Path(entry.path) for entry in self.reference]
        return Survey(paths, self.options) if paths else None

    def open_survey(self) -> Survey:
        if missing := [path for path in self.paths if not path.exists()]:
            raise DataError(
                f"The project's data file {missing[0]} is missing. Put it back, or open the "
                "project in the desktop to relink it."
            )
        return Survey(self.paths, self.options)


def encode_project(project: Project, folder: Path) -> bytes:
    return _encode("project", _moved(project, partial(_relative, folder=folder)))


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(_real(path.absolute()), folder.resolve())).as_posix()
    except ValueError:  # On another drive.
        return str(path)


def _absolute(path: Path, folder: Path) -> str:
    return os.path.normpath(folder.resolve() / path)


def _moved_steps(steps: Sequence[Step], move: Callable[[Path], str]) -> tuple[Step, ...]:
    def spelt_as_file(path: Path) -> str:
        return moved if names_a_file(moved := move(path)) else f"./{moved}"

    return tuple(step.with_files(spelt_as_file) for step in steps)


def _moved(project: Project, move: Callable[[Path], str]) -> Project:
    """With every path rewritten: the data's, and those that steps name."""
    return project.but(
        inputs=tuple(entry.but(path=move(Path(entry.path))) for entry in project.inputs),
        reference=tuple(entry.but(path=move(Path(entry.path))) for entry in project.reference),
        flows=tuple(flow.but(steps=_moved_steps(flow.steps, move)) for flow in project.flows),
        pins=tuple(pin.but(steps=_moved_steps(pin.steps, move)) for pin in project.pins),
    )


def _real(path: Path) -> Path:
    """Follow links to folders, so that ".." is true, but keep a linked file's own name."""
    return path.parent.resolve() / path.name


def save_project(project: Project, path: Path) -> None:
    write_atomically(path, encode_project(project, path.parent), project.sources)


def load_project(path: Path) -> Project:
    project = _load("project", Project, path)
    flows = tuple(
        flow.but(steps=_checked(Recipe(steps=flow.steps, regions=project.regions), path).steps)
        for flow in project.flows
    )
    project = project.but(flows=flows, pins=tuple(_checked(pin, path) for pin in project.pins))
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


def _encode(kind: str, content: Stored) -> bytes:
    head = {"format": f"quatseis-{kind}", "version": _VERSIONS[kind], "written_by": __version__}
    return (json.dumps(head | content.model_dump(mode="json"), indent=1) + "\n").encode()


def _damaged(path: Path, cause: str) -> DataError:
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
    document.pop("written_by", None)
    if not isinstance(version, int) or version < 1:
        raise _damaged(path, "it has no version.")
    if version > _VERSIONS[kind]:
        raise DataError(
            f"{path.name} is from a newer Quatseis (format version {version}; this one reads up to "
            f"{_VERSIONS[kind]}), and was left as it is. Update Quatseis to open it."
        )
    try:
        return model.model_validate(migrate(document, version))
    except ValidationError as error:
        problem = error.errors()[0]
        raise _damaged(
            path, f"{'.'.join(map(str, problem['loc']))}: {problem['msg'].rstrip('.')}."
        ) from None


def _checked(recipe: Recipe, path: Path) -> Recipe:
    try:
        steps = tuple(step.set({}).but(resolved=step.resolved) for step in recipe.steps)
        for step in steps:
            recipe.region_of(step)
    except ParameterError as error:
        raise _damaged(path, str(error)) from None
    return recipe.but(steps=steps)
