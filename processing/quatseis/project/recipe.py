"""Steps and recipes: a flow as a project or a preset stores it."""

import hashlib
import json
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field

from quatseis.data.region import Region
from quatseis.data.velocity_picks import VelocityPicks
from quatseis.errors import ParameterError
from quatseis.formats.options import ReadOptions
from quatseis.formats.stamps import stamp_of
from quatseis.framework.declaration import Method
from quatseis.framework.denoiser import DenoiserParameters
from quatseis.framework.further_inputs import (
    DATA_SET_PREFIX,
    PICKS_PREFIX,
    DataSetInput,
    names_a_file,
)
from quatseis.framework.kinds import SurveyMethod, Transform
from quatseis.framework.parameters import ParameterInfo, format_value
from quatseis.framework.registry import find_method
from quatseis.framework.velocity_input import VelocityInput
from quatseis.framework.wrappers import IterativeParameters

NESTED, APPLY_TO = "denoiser_options", "apply_to"
_BY_DIGEST = {"keep": lambda horizon: horizon.digest}


class Stored(BaseModel):
    """A value that projects hold."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    def but(self, **changes: Any) -> Self:
        return self.model_copy(update=changes)


class Step(Stored):
    """`parameters` lists every one. `resolved` records what "auto" gave on the gather in view.

    `apply_to` names the components that it works on, or is empty for all.
    """

    method: str
    parameters: dict[str, Any]
    region: str | None = None
    apply_to: tuple[str, ...] = ()
    enabled: bool = True
    resolved: dict[str, Any] = Field(default_factory=dict)

    @classmethod
    def of(cls, method: str, values: Mapping[str, Any] | None = None) -> "Step":
        return cls(method=find_method(method).name, parameters={}).set(values or {})

    @classmethod
    def started(cls, method: str, values: Mapping[str, Any] | None = None) -> "Step":
        """Return a step as the desktop adds it: with the best settings known, then these values."""
        return cls.of(method, find_method(method).starting).set(values or {})

    def set(self, values: Mapping[str, Any]) -> "Step":
        """Change and check parameters. A denoiser's are named as in "denoiser.rank"."""
        if APPLY_TO in values and APPLY_TO not in self.declaration.parameter_infos:
            rest = {name: value for name, value in values.items() if name != APPLY_TO}
            return self.but(apply_to=component_names(values[APPLY_TO])).set(rest)
        own = {name: value for name, value in values.items() if not name.startswith("denoiser.")}
        nested = {
            name.partition(".")[2]: value for name, value in values.items() if name not in own
        }
        kept = dict(self.parameters)
        if own.get("denoiser", kept.get("denoiser")) != kept.get("denoiser"):
            kept.pop(NESTED, None)
        checked = self.declaration.check(kept | own)
        parameters = {name: getattr(checked, name) for name in self.declaration.parameter_infos}
        if isinstance(checked, DenoiserParameters):
            parameters[NESTED] = checked.options(nested)
        elif nested:
            raise ParameterError(
                f"{self.method} has no denoiser. Leave out denoiser.{next(iter(nested))}."
            )
        return self.but(parameters=json.loads(json.dumps(parameters)), resolved={})

    @property
    def declaration(self) -> Method[Any]:
        return find_method(self.method)

    @property
    def values(self) -> dict[str, Any]:
        """The parameters, under the names that `set` takes."""
        return flatten(self.parameters)

    @property
    def files(self) -> dict[str, Path]:
        return files_named(self.declaration, self.parameters)

    def with_files(self, move: Callable[[Path], str]) -> "Step":
        return self.but(parameters=self.parameters | {k: move(v) for k, v in self.files.items()})

    @property
    def data_set_inputs(self) -> list[str]:
        """The parameters that take another data set."""
        return [each.name for each in self.declaration.inputs if isinstance(each, DataSetInput)]

    @property
    def data_sets(self) -> dict[str, str]:
        """The parameters that name a data set of the project, with its name."""
        return self._named_by(self.data_set_inputs, DATA_SET_PREFIX)

    def _named_by(self, parameters: list[str], prefix: str) -> dict[str, str]:
        values = {name: str(self.parameters.get(name)) for name in parameters}
        return {k: v.removeprefix(prefix) for k, v in values.items() if v.startswith(prefix)}

    @property
    def velocity_inputs(self) -> list[str]:
        """The parameters that take velocities."""
        return [each.name for each in self.declaration.inputs if isinstance(each, VelocityInput)]

    @property
    def pick_sets(self) -> dict[str, str]:
        """The parameters that name a set of the project's velocity picks, with its name."""
        return self._named_by(self.velocity_inputs, PICKS_PREFIX)

    def with_picks_renamed(self, names: Mapping[str, str]) -> "Step":
        named = {key: PICKS_PREFIX + names.get(old, old) for key, old in self.pick_sets.items()}
        return self.but(parameters=self.parameters | named)

    def with_data_set_renamed(self, old: str, new: str) -> "Step":
        named = {key: DATA_SET_PREFIX + new for key, name in self.data_sets.items() if name == old}
        return self.but(parameters=self.parameters | named)

    @property
    def region_lists(self) -> dict[str, list[Any]]:
        """The parameters that hold names of regions or boxes, where they are set."""
        infos = self.declaration.parameter_infos.values()
        names = (info.name for info in infos if info.kind == "regions")
        return {name: self.parameters[name] for name in names if self.parameters.get(name)}

    @property
    def region_names(self) -> frozenset[str]:
        """Every region that the step refers to: the one it applies in, and its parameters'."""
        listed = (each for items in self.region_lists.values() for each in items)
        return frozenset(each for each in (self.region, *listed) if isinstance(each, str))

    def with_regions_renamed(self, names: Mapping[str, str | None]) -> "Step":
        """Return the step under the regions' new names. A region that becomes None is dropped."""

        def renamed(item: Any) -> Any:
            return names.get(item, item) if isinstance(item, str) else item

        lists = {
            name: [each for each in map(renamed, items) if each is not None] or None
            for name, items in self.region_lists.items()
        }
        return self.but(region=renamed(self.region), parameters=self.parameters | lists)

    @property
    def marks(self) -> dict[str, Any]:
        """The parameters that hold something set by hand on single gathers."""
        infos = self.declaration.parameter_infos
        return {k: v for k, v in self.parameters.items() if v and infos[k].kind == "marks"}

    @property
    def stopped_at(self) -> int | None:
        """The iteration after which it is cut short, if it is."""
        parameters = self.declaration.check(self.parameters)
        return parameters.stop_at if isinstance(parameters, IterativeParameters) else None

    def stopped_with(self, extras: Mapping[str, Any]) -> "Step | None":
        """Return the step that ends where it published these extras, if it can end there."""
        model = self.declaration.parameters
        values = model.stopping_at(extras) if issubclass(model, IterativeParameters) else {}
        return self.set(values) if any(values.values()) else None

    @property
    def parameter_infos(self) -> dict[str, ParameterInfo]:
        """What is declared of each parameter, a denoiser's included, as `values` names them."""
        infos, model = dict(self.declaration.parameter_infos), self.declaration.parameters
        if issubclass(model, DenoiserParameters):
            nested = model.option_infos(self.parameters["denoiser"])
            infos |= {f"denoiser.{name}": info for name, info in nested.items()}
        return infos

    @property
    def _named_values(self) -> dict[str, Any]:
        return self.values | {name: path.name for name, path in self.files.items()} | self.data_sets

    @property
    def notable_values(self) -> dict[str, Any]:
        """The first parameter and those not at their default, with files by name alone."""
        defaults = Step.of(
            self.method, {k: v for k, v in self.parameters.items() if k == "denoiser"}
        ).values
        first, values = list(self.declaration.parameter_infos)[:1], self.values
        shown = [name for name in first if values[name] is not None]
        shown += [
            name for name, value in values.items() if name not in first and value != defaults[name]
        ]
        named = self._named_values
        return {name: named[name] for name in shown}

    @property
    def scope(self) -> list[str]:
        """Phrases for the components and the region that it is limited to."""
        where = [f"on {','.join(self.apply_to).upper()}"] if self.apply_to else []
        return where + ([f'in "{self.region}"'] if self.region else [])

    def describe(self, every: bool = False) -> str:
        """Return the method with its notable parameters, or with every one."""
        first = dict.fromkeys(list(self.declaration.parameter_infos)[:1])
        values = first | self._named_values if every else self.notable_values
        settings = (f"{name}={format_value(value)}" for name, value in values.items())
        return " ".join([self.method, *settings, *self.scope])


def flatten(parameters: Mapping[str, Any]) -> dict[str, Any]:
    own = {name: value for name, value in parameters.items() if name != NESTED}
    return own | {f"denoiser.{name}": value for name, value in parameters.get(NESTED, {}).items()}


class Recipe(Stored):
    """Named steps with the regions, picks and data sets that they name: all a result depends on.

    `in_3d` says that on a cube too large to hold they run on bricks, and not a line at a time.
    """

    name: str = "Flow"
    steps: tuple[Step, ...] = ()
    regions: tuple[Region, ...] = ()
    velocities: tuple[VelocityPicks, ...] = ()
    sources: dict[str, "Source"] = Field(default_factory=dict)
    in_3d: bool = False

    @property
    def active(self) -> list[Step]:
        return [step for step in self.steps if step.enabled]

    def region_of(self, step: Step) -> Region | None:
        region = next((region for region in self.regions if region.name == step.region), None)
        if step.region is not None and region is None:
            raise ParameterError(
                f'There is no region "{step.region}". Choose another for {step.method}.'
            )
        return region

    def sources_of(self, step: Step) -> dict[str, "Source"]:
        """Return the data sets that a step's parameters name, by parameter."""
        if missing := [name for name in step.data_sets.values() if name not in self.sources]:
            raise ParameterError(
                f'{step.method} needs the data set "{missing[0]}", which the project lacks. Add '
                "it, or give the step a file."
            )
        return {parameter: self.sources[name] for parameter, name in step.data_sets.items()}

    def picks_of(self, step: Step) -> dict[str, VelocityPicks]:
        """Return the picks that a step's parameters name. The method refuses an unknown name."""
        known = {each.name: each for each in self.velocities}
        return {key: known[name] for key, name in step.pick_sets.items() if name in known}

    def parameters_of(self, step: Step) -> dict[str, Any]:
        """Return a step's parameters, with outlines in place of regions' names.

        The method refuses an unknown name.
        """
        listed = [each for items in step.region_lists.values() for each in items]
        outlines = {r.name: r.model_dump(mode="json") for r in self.regions if r.name in listed}
        return step.parameters | {
            name: [outlines.get(each, each) if isinstance(each, str) else each for each in items]
            for name, items in step.region_lists.items()
        }

    def signature(self, step: Step) -> str:
        region = self.region_of(step)
        outline = region and region.model_dump(exclude={"name"}, context=_BY_DIGEST)
        stamps = file_stamps(step.declaration, step.parameters)
        named = {
            k: self.sources[v].signature for k, v in step.data_sets.items() if v in self.sources
        }
        named |= {key: picks.digest for key, picks in self.picks_of(step).items()}
        parts = [step.method, self.parameters_of(step) | named, outline, step.apply_to, stamps]
        return json.dumps(parts, sort_keys=True)

    @property
    def changes_geometry(self) -> bool:
        """Whether the result may lie on other traces or times than the input."""
        return any(isinstance(step.declaration, Transform) for step in self.active)

    @property
    def takes_whole_survey(self) -> bool:
        """Whether it makes one result of all the gathers."""
        return any(isinstance(step.declaration, SurveyMethod) for step in self.active)

    @property
    def files(self) -> list[Path]:
        """Every file that the steps read, and those that their data sets come from."""
        named = (name for step in self.active for name in step.data_sets.values())
        theirs = [
            path for name in named if name in self.sources for path in self.sources[name].files
        ]
        return [*(path for step in self.active for path in step.files.values()), *theirs]

    @property
    def signatures(self) -> tuple[str, ...]:
        where = "3D " if self.in_3d else ""
        return tuple(where + self.signature(step) for step in self.active)

    def describe(self, every: bool = False) -> list[str]:
        return [step.describe(every) for step in self.active]


class Source(Stored):
    """All that is needed to open a data set: its files, or a parent and a recipe for it."""

    options: ReadOptions
    paths: tuple[str, ...] = ()
    parent: "Source | None" = None
    recipe: Recipe = Field(default_factory=Recipe)

    @property
    def files(self) -> list[Path]:
        """Every file that its samples come from."""
        if self.parent is None:
            return list(map(Path, self.paths))
        return [*self.parent.files, *self.recipe.files]

    @property
    def origin(self) -> str:
        """A text that changes whenever its traces could, whatever order they are read in."""
        if self.parent is not None:
            return json.dumps([self.parent.signature, self.recipe.signatures])
        stamps = [stamp and stamp.lasting for stamp in map(stamp_of, self.files)]
        return json.dumps([self.paths, stamps])

    @property
    def signature(self) -> str:
        """A digest of its origin and of how it is read."""
        text = json.dumps([self.origin, self.options.model_dump()])
        return hashlib.sha256(text.encode()).hexdigest()


def component_names(given: Any) -> tuple[str, ...]:
    """Return the names in a list, or in text as typed on a command line. "all" gives none."""
    names = re.split(r"[\s,]+", given) if isinstance(given, str) else given
    if names is None or names == ["all"]:
        return ()
    if (
        not isinstance(names, list | tuple)
        or not any(names)
        or not all(isinstance(name, str) for name in names)
    ):
        raise ParameterError(
            f'apply_to={given!s:.60} is not valid. Give the components by name, as in ["z"] or x,y.'
        )
    return tuple(dict.fromkeys(name.lower() for name in names if name))


def files_named(method: Method[Any], values: Mapping[str, Any]) -> dict[str, Path]:
    """Return the parameters that name a file, with their files."""
    return {
        name: Path(value).expanduser()
        for name, info in method.parameter_infos.items()
        if info.kind == "file"
        and isinstance(value := values.get(name), str)
        and names_a_file(value)
    }


def file_stamps(method: Method[Any], values: Mapping[str, Any]) -> tuple[object, ...]:
    """Changes when one of those files does, so that a result is not kept from an old one."""
    stamps = map(stamp_of, files_named(method, values).values())
    return tuple(stamp and stamp.lasting for stamp in stamps)
