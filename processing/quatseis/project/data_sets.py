"""The data sets of a project. Each is either files, or a parent and a flow."""

from collections.abc import Sequence
from itertools import takewhile
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, field_validator

from quatseis.data.limits import MAX_COMPONENTS
from quatseis.data.region import Region
from quatseis.data.velocity_picks import VelocityPicks
from quatseis.formats.assembly.shot_lists import survey_name
from quatseis.formats.folders import with_folders_listed
from quatseis.formats.notices import encodable
from quatseis.formats.options import ReadOptions
from quatseis.framework.parameters import format_value
from quatseis.project.recipe import Recipe, Step, Stored

SORTING = frozenset({"gather_key", "sort", "grid", "select", "tile"})
"""The options that choose traces and divide them into gathers, apart from how they are read."""
# What a result's files need to be read as their parent's were. Their headers state the rest.
_LAYOUT = frozenset({"layout", "components", "component_key", "pair_key", "words", "length_unit"})


_LONGEST_SETTING = 20


def inherited_options(changes_geometry: bool) -> frozenset[str]:
    """Return the options that a result takes over from its parent."""
    return _LAYOUT if changes_geometry else _LAYOUT | SORTING


def _detected() -> ReadOptions:
    return ReadOptions.checked({})


def only(options: ReadOptions, names: frozenset[str]) -> ReadOptions:
    """Return these of the options, with the rest left to detection."""
    return _detected().model_copy(update={name: getattr(options, name) for name in names})


def real_path(path: Path) -> Path:
    """Follow links to folders, so that ".." is true, but keep a linked file's own name."""
    return path.absolute().parent.resolve() / path.name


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


class _DataSet(Stored):
    """`options` say how it is read and sorted. `reference` names its traces free of noise."""

    name: str = Field(min_length=1)
    options: ReadOptions = Field(default_factory=_detected)
    reference: str | None = None


class FileSet(_DataSet):
    """One file, one for each component, or those of many shots."""

    kind: Literal["files"] = "files"
    inputs: tuple[Input, ...] = Field(min_length=1)

    @classmethod
    def of(cls, paths: Sequence[Path], options: ReadOptions | None = None) -> "FileSet":
        """Return the data set of these files.

        A folder stands for the shots that it has now. The reader refuses no files at all.
        """
        paths, options = with_folders_listed(list(map(Path, paths)), options or _detected())
        inputs = tuple(Input(path=str(real_path(Path(path)))) for path in paths)
        return cls.model_construct(name=name_for(paths), inputs=inputs, options=options)

    @property
    def paths(self) -> list[Path]:
        return [Path(entry.path) for entry in self.inputs]


class DerivedSet(_DataSet):
    """What some steps make of another data set, with that one sorted as `sorting` says.

    It keeps its own copy of the regions and velocity picks, so it stays as it was made.
    """

    kind: Literal["derived"] = "derived"
    parent: str
    sorting: ReadOptions = Field(default_factory=_detected)
    steps: tuple[Step, ...] = ()
    regions: tuple[Region, ...] = ()
    velocities: tuple[VelocityPicks, ...] = ()
    in_3d: bool = False


DataSet = Annotated[FileSet | DerivedSet, Field(discriminator="kind")]


def name_for(paths: Sequence[Path]) -> str:
    """Return what the files' names share, such as "obs_qssa" for obs_h1_qssa and obs_z_qssa."""
    if len(paths) > MAX_COMPONENTS:
        return encodable(survey_name(paths))
    stems = [Path(path).stem for path in paths]
    start = _shared_start(stems) if len(set(stems)) > 1 else "".join(stems[:1])
    end = _shared_start([stem[len(start) :][::-1] for stem in stems], whole_words=True)[::-1]
    name = "_".join(filter(None, [start, end])) or ", ".join(stems) or "Data"
    return encodable(name)


def _shared_start(names: Sequence[str], whole_words: bool = False) -> str:
    columns = takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    shared = "".join(letters[0] for letters in columns)
    cut = max(map(shared.rfind, "_-. "))
    return shared[:cut] if cut > 0 else "" if whole_words else shared


def name_for_result(recipe: Recipe, others: Sequence[FileSet | DerivedSet]) -> str:
    """Return its methods, as in "nmo+stack", with a setting that tells it from a like result.

    A single step gives its first parameter, as in "qssa rank=3".
    """
    steps, settings = recipe.active, list[tuple[str, object]]()
    methods = [step.method for step in steps]
    for other in reversed(others):
        theirs = Recipe(steps=other.steps).active if isinstance(other, DerivedSet) else []
        if [step.method for step in theirs] == methods:
            for own, step in zip(steps, theirs, strict=True):
                settings += [(k, v) for k, v in own.values.items() if v != step.values.get(k)]
    if len(steps) == 1:
        settings += [
            (k, v) for k, v in list(steps[0].values.items())[:1] if v not in (None, "auto")
        ]
    texts = (f"{name}={format_value(value)}" for name, value in settings)
    setting = next((text for text in texts if len(text) <= _LONGEST_SETTING), "")
    chain = methods if len(methods) <= 3 else [methods[0], "…", methods[-1]]
    return f"{'+'.join(chain)} {setting}".strip()


def unused_name(stem: str, taken: Sequence[str]) -> str:
    names = (stem if count == 1 else f"{stem} {count}" for count in range(1, len(taken) + 2))
    return next(name for name in names if name not in taken)
