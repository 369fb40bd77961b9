"""A project: its data sets, the flows on them, its regions and its view."""

from collections.abc import Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Self

from pydantic import Field, model_validator

from quatseis.data.headers import parse_word
from quatseis.data.horizon import Horizon
from quatseis.data.region import Region
from quatseis.data.velocity_picks import VelocityPicks
from quatseis.errors import ParameterError
from quatseis.formats.folders import abridged
from quatseis.formats.options import ReadOptions
from quatseis.formats.stamps import fingerprint
from quatseis.formats.survey import Survey
from quatseis.project.data_sets import (
    SORTING,
    DataSet,
    DerivedSet,
    FileSet,
    inherited_options,
    only,
    real_path,
    unused_name,
)
from quatseis.project.recipe import Recipe, Source, Step, Stored
from quatseis.project.view import View
from quatseis.wells.well import Well

_OF_ONE_DATA_SET = {
    "gather",
    "gathers",
    "step",
    "zoom",
    "unlinked_zoom",
    "position",
    "locked_clips",
    "before",
    "after",
}


class Flow(Stored):
    """Steps on the data set that it names. `in_3d` is as in `Recipe`."""

    name: str = Field(default="Flow 1", min_length=1)
    data_set: str
    steps: tuple[Step, ...] = ()
    in_3d: bool = False


class Project(Stored):
    """The data set in view is that of the active flow."""

    data_sets: tuple[DataSet, ...] = Field(min_length=1)
    regions: tuple[Region, ...] = ()
    horizons: tuple[Horizon, ...] = ()
    wells: tuple[Well, ...] = ()
    velocities: tuple[VelocityPicks, ...] = ()
    flows: tuple[Flow, ...] = Field(min_length=1)
    active_flow: int = Field(default=0, ge=0)
    view: View = Field(default_factory=View)

    @model_validator(mode="after")
    def _check_references(self) -> Self:
        if self.active_flow >= len(self.flows):
            raise ValueError("active_flow names no flow")
        if self.view.header_word:
            parse_word(self.view.header_word)
        if any(not low < high for low, high in self.view.zoom.values()):
            raise ValueError("a zoom range is empty")
        if len(set(self.names)) < len(self.names):
            raise ValueError("two data sets have one name")
        if len({well.name for well in self.wells} - {None}) < len(self.wells):
            raise ValueError("each well needs a name of its own")
        if len({each.name for each in self.horizons} - {""}) < len(self.horizons):
            raise ValueError("each horizon needs a name of its own")
        if len({each.name for each in self.velocities}) < len(self.velocities):
            raise ValueError("each set of velocity picks needs a name of its own")
        named = {flow.data_set for flow in self.flows}
        named |= {each.parent for each in self.data_sets if isinstance(each, DerivedSet)}
        named |= {each.reference for each in self.data_sets if each.reference}
        if unknown := named - set(self.names):
            raise ValueError(f'there is no data set "{min(unknown)}"')
        try:
            TopologicalSorter({each.name: _made_from(each) for each in self.data_sets}).prepare()
        except CycleError:
            raise ValueError("a data set is made from itself") from None
        return self

    @classmethod
    def of(cls, paths: Sequence[Path], options: ReadOptions | None = None) -> "Project":
        files = FileSet.of(paths, options)
        return cls.model_construct(data_sets=(files,), flows=(Flow(data_set=files.name),))

    @property
    def names(self) -> list[str]:
        return [each.name for each in self.data_sets]

    def named(self, name: str) -> FileSet | DerivedSet:
        if name not in self.names:
            raise ParameterError(
                f'There is no data set "{name:.60}". The project has {", ".join(self.names)}.'
            )
        return self.data_sets[self.names.index(name)]

    @property
    def data_set(self) -> FileSet | DerivedSet:
        """The one in view."""
        return self.named(self.flows[self.active_flow].data_set)

    @property
    def options(self) -> ReadOptions:
        return self.data_set.options

    @property
    def root(self) -> FileSet:
        """The files that the data set in view is, or that it was made from."""
        found = self.data_set
        while isinstance(found, DerivedSet):
            found = self.named(found.parent)
        return found

    @property
    def paths(self) -> list[Path]:
        return self.root.paths

    @property
    def well_files(self) -> list[Path]:
        return [path for well in self.wells for path in well.files.values()]

    @property
    def missing(self) -> list[Path]:
        """The data files that are not where the project has them."""
        paths = (p for each in self.data_sets if isinstance(each, FileSet) for p in each.paths)
        return [path for path in dict.fromkeys([*paths, *self.well_files]) if not path.exists()]

    @property
    def sources(self) -> list[Path]:
        """The data and the tables that it reads: files that are never overwritten."""
        theirs = (path for name in self.names for path in self.source_of(name).files)
        return list(dict.fromkeys([*self.paths, *theirs, *self.recipe.files, *self.well_files]))

    @property
    def steps(self) -> tuple[Step, ...]:
        return self.flows[self.active_flow].steps

    @property
    def recipe(self) -> Recipe:
        flow = self.flows[self.active_flow]
        return self._recipe(flow.name, flow, self.regions)

    def _recipe(self, name: str, owner: Flow | DerivedSet, regions: Sequence[Region]) -> Recipe:
        steps = owner.steps
        used = {each for step in steps for each in step.region_names}
        needed = {each for step in steps for each in step.data_sets.values()} & set(self.names)
        picked = {each for step in steps for each in step.pick_sets.values()}
        velocities = (owner if isinstance(owner, DerivedSet) else self).velocities
        return Recipe(
            name=name,
            steps=steps,
            regions=tuple(region for region in regions if region.name in used),
            velocities=tuple(each for each in velocities if each.name in picked),
            sources={each: self.source_of(each) for each in sorted(needed)},
            in_3d=owner.in_3d,
        )

    @property
    def source(self) -> Source:
        """How to open the data set in view."""
        return self.source_of(self.data_set.name)

    def source_of(self, name: str) -> Source:
        found = self.named(name)
        if isinstance(found, FileSet):
            return Source(options=found.options, paths=tuple(each.path for each in found.inputs))
        parent = self.source_of(found.parent)
        sorting = {option: getattr(found.sorting, option) for option in SORTING}
        return Source(
            options=found.options,
            parent=parent.but(options=parent.options.model_copy(update=sorting)),
            recipe=self._recipe("", found, found.regions),
        )

    def pin(self, name: str | None) -> Recipe | None:
        """Return a data set's recipe, if that can be run on the gather in view as it is sorted."""
        found = self.named(name) if name in self.names else None
        if found is self.data_set:
            return Recipe(name=found.name)
        if not isinstance(found, DerivedSet) or found.parent != self.data_set.name:
            return None
        is_alike = found.sorting == only(self.options, SORTING)
        return self._recipe(found.name, found, found.regions) if is_alike else None

    @property
    def shown_recipe(self) -> Recipe:
        """That of the After panel, which an export runs."""
        return self.pin(self.view.after) or self.recipe

    def gather_in(self, survey: Survey) -> int:
        """Return the gather in view, or the last if the survey has fewer."""
        return min(self.view.gather, len(survey) - 1)

    def region(self, name: str | None) -> Region | None:
        return next((region for region in self.regions if region.name == name), None)

    def with_steps(self, steps: Sequence[Step]) -> "Project":
        flows = list(self.flows)
        flows[self.active_flow] = flows[self.active_flow].but(steps=tuple(steps))
        return self.but(flows=tuple(flows))

    def with_in_3d(self, in_3d: bool) -> "Project":
        """Return the project with its flow run on a large cube's bricks, or a line at a time."""
        flows = list(self.flows)
        flows[self.active_flow] = flows[self.active_flow].but(in_3d=in_3d)
        return self.but(flows=tuple(flows))

    def with_live_steps(self, steps: Sequence[Step]) -> "Project":
        """Also shows the flow, since another data set in the After panel would hide the change."""
        return self.with_steps(steps).but(view=self.view.but(after=None))

    def with_options(self, options: ReadOptions) -> "Project":
        """Return the project with the data set in view read or sorted in another way."""
        return self.with_changed(self.data_set.but(options=options))

    def with_changed(self, changed: FileSet | DerivedSet) -> "Project":
        """Return the project with this data set in place of the one of its name."""
        kept = (changed if each.name == changed.name else each for each in self.data_sets)
        return self.but(data_sets=tuple(kept))

    def with_added(self, new: FileSet | DerivedSet) -> "Project":
        """Return the project with a further data set, which comes last under a name of its own."""
        return self.but(
            data_sets=(*self.data_sets, new.but(name=unused_name(new.name, self.names)))
        )

    def with_result_kept(self, name: str, recipe: Recipe) -> "Project":
        """Return the project with this recipe's result on the data set in view as a data set."""
        kept = DerivedSet(
            name=name,
            parent=self.data_set.name,
            sorting=only(self.options, SORTING),
            steps=recipe.steps,
            regions=recipe.regions,
            velocities=recipe.velocities,
            in_3d=recipe.in_3d,
            options=only(self.options, inherited_options(recipe.changes_geometry)),
        )
        return self.with_added(kept)

    def with_reference(self, paths: Sequence[Path]) -> "Project":
        """Return the project with these files as the traces in view free of noise."""
        files = FileSet.of(paths, self.options).but(name=f"{self.data_set.name} reference")
        added = self.with_added(files)
        return added.with_changed(self.data_set.but(reference=added.names[-1]))

    def viewing(self, name: str) -> "Project":
        """Return the project with a flow on this data set active: its latest, or a new one."""
        if self.named(name) is self.data_set:
            return self
        flows = self.flows
        if name not in (flow.data_set for flow in flows):
            title = unused_name("Flow", ["Flow", *(flow.name for flow in flows)])
            flows += (Flow(name=title, data_set=name, in_3d=flows[self.active_flow].in_3d),)
        index = max(i for i, flow in enumerate(flows) if flow.data_set == name)
        return self.but(flows=flows).with_active_flow(index)

    def with_active_flow(self, index: int) -> "Project":
        """Another data set starts from its first gather, unzoomed and uncompared."""
        is_same = self.flows[index].data_set == self.data_set.name
        fresh = {
            name: getattr(View(), name) for name in ({"step"} if is_same else _OF_ONE_DATA_SET)
        }
        return self.but(active_flow=index, view=self.view.but(**fresh))

    def with_renamed(self, old: str, new: str) -> "Project":
        """Return the project with a data set, and all that refers to it, under another name."""
        if not new.strip() or (new != old and new in self.names):
            raise ParameterError(f'The name "{new:.60}" is empty or taken. Give another.')

        def renamed(name: str | None) -> str | None:
            return new if name == old else name

        def steps_of(steps: Sequence[Step]) -> tuple[Step, ...]:
            return tuple(step.with_data_set_renamed(old, new) for step in steps)

        def followed(each: FileSet | DerivedSet) -> FileSet | DerivedSet:
            each = each.but(name=renamed(each.name), reference=renamed(each.reference))
            if isinstance(each, FileSet):
                return each
            return each.but(parent=renamed(each.parent), steps=steps_of(each.steps))

        return self.but(
            data_sets=tuple(map(followed, self.data_sets)),
            flows=tuple(
                flow.but(data_set=renamed(flow.data_set), steps=steps_of(flow.steps))
                for flow in self.flows
            ),
            wells=tuple(well.but(line=renamed(well.line)) for well in self.wells),
            view=self.view.but(
                before=renamed(self.view.before),
                after=renamed(self.view.after),
                layers=tuple(e.but(data_set=renamed(e.data_set)) for e in self.view.layers),
            ),
        )

    def dependents(self, name: str) -> list[str]:
        """Return the data sets that are made from this one, directly or not."""
        direct = [each.name for each in self.data_sets if name in _made_from(each)]
        return list(
            dict.fromkeys([*direct, *(far for near in direct for far in self.dependents(near))])
        )

    def without(self, name: str) -> "Project":
        """Return the project without a data set, those made from it, and the flows on them."""
        gone = {self.named(name).name, *self.dependents(name)}
        left = [each for each in self.data_sets if each.name not in gone]
        if not left:
            raise ParameterError(
                f'A project needs some data, and would have none without "{name}". Add other '
                "files first, or open those instead."
            )
        project = self
        if (shown := self.data_set).name in gone:
            parent = shown.parent if isinstance(shown, DerivedSet) else None
            project = self.viewing(parent if parent and parent not in gone else left[0].name)
        flows = [flow for flow in project.flows if flow.data_set not in gone]
        sides = {side: None for side in ("before", "after") if getattr(project.view, side) in gone}
        layers = tuple(each for each in project.view.layers if each.data_set not in gone)
        return project.but(
            data_sets=tuple(e.but(reference=None) if e.reference in gone else e for e in left),
            flows=tuple(flows),
            active_flow=sum(
                flow.data_set not in gone for flow in project.flows[: project.active_flow]
            ),
            view=project.view.but(**sides, layers=layers),
        )

    def relinked(self, moves: Mapping[Path, Path]) -> "Project":
        """Return the project with its data files found in new places."""

        def moved(path: Path) -> str:
            return str(real_path(moves[path]) if path in moves else path)

        project = self.but(wells=tuple(well.with_files(moved) for well in self.wells))
        for each in self.data_sets:
            if isinstance(each, FileSet):
                inputs = (entry.but(path=moved(Path(entry.path))) for entry in each.inputs)
                project = project.with_changed(each.but(inputs=tuple(inputs)))
        return project

    def fingerprinted(self) -> tuple["Project", list[str]]:
        """Take the files' present fingerprints, with a warning for each that has changed."""
        wells = [well.fingerprinted() for well in self.wells]
        project = self.but(wells=tuple(well for well, _ in wells))
        changed = [path for _, paths in wells for path in paths]
        for each in self.data_sets:
            if isinstance(each, FileSet):
                inputs = [
                    e.but(fingerprint=fingerprint(Path(e.path), len(each.inputs)) or e.fingerprint)
                    for e in each.inputs
                ]
                project = project.with_changed(each.but(inputs=tuple(inputs)))
                changed += [
                    Path(old.path)
                    for old, new in zip(each.inputs, inputs, strict=True)
                    if old.fingerprint and old.fingerprint != new.fingerprint
                ]
        warning = "{} has changed since the project was saved, so results may differ."
        return project, [warning.format(name) for name in abridged([p.name for p in changed])]


def _made_from(data_set: FileSet | DerivedSet) -> set[str]:
    if isinstance(data_set, FileSet):
        return set()
    return {data_set.parent, *(name for step in data_set.steps for name in step.data_sets.values())}
