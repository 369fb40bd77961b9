"""What can be done with the data sets of the open project."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from quatseis.data.limits import describe_bytes
from quatseis.engine import disk_cache
from quatseis.engine.data_sets import is_ready, open_source
from quatseis.engine.pool import RunContext
from quatseis.errors import ParameterError, QuatseisError
from quatseis.formats.assembly.components import are_named_as_components, in_usual_order
from quatseis.formats.folders import abridged
from quatseis.formats.notices import counted
from quatseis.formats.options import ReadOptions
from quatseis.formats.survey import Survey
from quatseis.project.data_sets import DerivedSet, FileSet, name_for_result
from quatseis.project.model import Project
from quatseis.project.recipe import Recipe, Source
from quatseis.project.storage import PROJECT_SUFFIX
from quatseis.project.view import MOST_LAYERS, Layer
from quatseis_desktop.commands.files import (
    MODEL_FILTER,
    SEISMIC_PATTERNS,
    Files,
    locate,
    starting_options,
)
from quatseis_desktop.jobs.lane import Job
from quatseis_desktop.panels.flow import use_recipe
from quatseis_desktop.state.session import Session
from quatseis_desktop.widgets import tip

Answer = QMessageBox.StandardButton
Then = Callable[[str], object]

SORTING_TITLES = {
    "shot": "Shot gathers",
    "receiver": "Receiver gathers",
    "midpoint": "Midpoint gathers",
    None: "As detected",
}


class DataSets(QObject):
    """`added` names a new data set. After `files_changed`, some may have come or gone on disk."""

    added = Signal(str)
    kept = Signal()
    files_changed = Signal()

    def __init__(self, window: QWidget, session: Session, files: Files) -> None:
        super().__init__(window)
        self._window, self._session, self._document = window, session, session.document
        self._files = files
        self._resorted: Source | None = None
        files.found_missing.connect(self._offer_to_relink)
        session.opened.connect(self._go_to_full_fold)

    def _confirm(self, title: str, question: str) -> bool:
        return QMessageBox.question(self._window, title, tip(question)) == Answer.Yes

    def _choose(self, title: str) -> list[Path]:
        start = str(self._document.project.paths[0].parent)
        kinds = f"Seismic data ({SEISMIC_PATTERNS});;{MODEL_FILTER};;All files (*)"
        names = QFileDialog.getOpenFileNames(self._window, title, start, kinds)[0]
        return in_usual_order([Path(name) for name in names])

    def choose_files(self) -> None:
        if paths := self._choose("Add files to the project"):
            self.add_files(paths)

    def add_files(self, paths: Sequence[Path]) -> None:
        """Files that are components or shots become one data set, and others one each."""
        paths = in_usual_order(paths)

        def relation(_: RunContext) -> str:
            """Return "components", "shots" or nothing, for what the files could be together."""
            try:
                survey = Survey(paths, starting_options(paths))
            except QuatseisError:
                return ""
            if len(survey.files) < len(survey.stamps):
                return "shots" if len(survey) <= len(survey.stamps) else ""
            return "components" if len(survey.components) == len(paths) else ""

        def add_each(lists: Sequence[Sequence[Path]]) -> None:
            try:
                self.add([FileSet.of(each, starting_options(each)) for each in lists])
            except QuatseisError as error:  # A folder may hold no shots.
                self._refuse(str(error))

        def divide(kind: str) -> None:
            question = (
                f"Are {', '.join(abridged([path.name for path in paths]))} the {kind} of one data "
                "set? If not, each becomes a data set of its own."
            )
            is_one = kind and self._confirm("Add files", question)
            add_each([paths] if is_one else [[path] for path in paths])

        if any(path.suffix.lower() == PROJECT_SUFFIX for path in paths):
            self._refuse("A project cannot be added to another. Use File > Open.")
        elif len(paths) == 1 or are_named_as_components(paths):
            add_each([paths])
        else:
            self._files.lane.submit(Job("Indexing", relation, divide, self._refuse))

    def add(self, sets: Sequence[FileSet], then: Then | None = None) -> None:
        """Add each that can be read, through the import dialog where there are doubts.

        `then` gets the name of the first, which is also that of any that was there already.
        """
        first, rest = sets[0], sets[1:]
        project = Project.of(first.paths, first.options)

        def go_on() -> None:
            if rest:
                self.add(rest)

        def ask() -> None:
            dialog = self._files.show_dialog(project, "Add")
            dialog.chosen.connect(lambda chosen, survey: self._take(chosen, survey, then))
            dialog.finished.connect(lambda _: go_on())

        def indexed(survey: Survey) -> None:
            if survey.doubts:
                ask()
            else:
                self._take(project, survey, then)
                go_on()

        def failed(message: str) -> None:
            left = f" {counted(len(rest), 'further file')} not added." if rest else ""
            self._files.refuse_files(message + left, first.paths, ask)

        self._files.lane.submit(
            Job("Indexing", lambda _: Survey(first.paths, first.options), indexed, failed)
        )

    def _take(self, alone: Project, survey: Survey, then: Then | None) -> None:
        project, new = self._document.project, alone.fingerprinted()[0].root
        name = next((each for each in project.names if project.source_of(each) == alone.source), "")
        if not name:
            project = project.with_added(new)
            name = project.names[-1]
            self._document.edit(f"Add {name}", project)
        self.added.emit(name)
        remedies = {"View": lambda: self.view(name), "Compare": lambda: self.compare(name, None)}
        if survey.quantity:
            remedies["Lay over"] = lambda: self.lay_over(name)
        if survey.quantity and survey.quantity.is_sparse and not then:
            remedies.pop("Lay over")()  # Thin lines mean nothing without the seismic.
        text = f'"{name}" is in the project: {survey.describe()}.'
        self._files.tell(text, survey.notices, {} if then else remedies)
        if then:
            then(name)

    def choose_reference(self) -> None:
        if paths := self._choose("The same traces, free of noise"):
            self._document.edit("Load reference", self._document.project.with_reference(paths))

    def use_as_reference(self, name: str | None) -> None:
        project = self._document.project
        changed = project.with_changed(project.data_set.but(reference=name))
        self._document.edit("Choose reference" if name else "Drop reference", changed)

    def keep_result(self) -> None:
        """Keep what the flow or a trial gives, as far as the step on show."""
        project = self._document.project
        recipe = self._session.trial or project.recipe
        if project.view.step is not None:
            recipe = recipe.but(steps=recipe.steps[: project.view.step + 1])
        if not recipe.active:
            self._session.announced.emit("There is no result to keep. Add a step first.")
            return
        kept = project.with_result_kept(name_for_result(recipe, project.data_sets), recipe)
        self._document.edit("Keep result", kept)
        self.added.emit(kept.names[-1])
        self.kept.emit()

    def view(self, name: str) -> None:
        project = self._document.project
        if name == project.data_set.name and self._session.scene is None:
            self._session.retry()
        elif name in project.names:
            self._document.switch(f"View {name}", project.viewing(name))

    def compare(self, before: str | None, after: str | None) -> None:
        """None is the input, or the live flow. If neither is in view, the first is put there."""
        project = self._document.project
        if not {before, after} <= {None, *project.names}:  # A banner has outlived its data set.
            return
        if before and after and not (project.pin(before) or project.pin(after)):
            self.view(before)
        self._document.look(before=before, after=after, step=None)

    def lay_over(self, name: str) -> None:
        """Draw a data set over the panels, unless it lies there already."""
        view, layer = self._document.view, Layer(data_set=name)
        if len(view.layers) == MOST_LAYERS:
            self._refuse(f"There can be only {MOST_LAYERS} layers. Remove one under Layers.")
        elif name in self._document.project.names and layer.source not in view.layer_sources:
            self._document.look(layers=(*view.layers, layer))

    def compute(self, name: str) -> None:
        self._session.awaited.compute(name, self._document.project.source_of(name))

    def sort(self, name: str, sorting: str | None) -> None:
        options = self._document.project.named(name).options.resorted("sort", None)
        self.sort_as(options.resorted("gather_key", sorting and (sorting,)), name)

    def sort_as(self, options: ReadOptions, named: str | None = None) -> None:
        """Put a data set in view in another sorting, unless its headers are known to lack that."""
        project = self._document.project
        name = named or project.data_set.name
        keeps_gathers = name == project.data_set.name and options == project.options.resorted(
            "sort", options.sort
        )
        source = project.source_of(name).but(options=options)

        def switch(survey: Survey | None) -> None:
            if name not in self._document.project.names:
                return
            resorted = self._document.project.viewing(name).with_options(options)
            if resorted != self._document.project:
                self._resorted, gather = (
                    None if keeps_gathers else source,
                    self._document.view.gather,
                )
                self._session.adopt(survey, resorted)
                self._document.switch(f"Sort {name}", resorted)
                if keeps_gathers:
                    self._document.look(gather=gather)
                if survey is not None:
                    self._session.opened.emit(survey, [])

        if is_ready(source):
            self._files.lane.submit(
                Job("Sorting", partial(open_source, source), switch, self._refuse)
            )
        else:
            switch(None)

    def _refuse(self, message: str) -> None:
        self._session.failed.emit(message)

    def _go_to_full_fold(self, survey: Survey) -> None:
        """The first midpoint or receiver of a line may have a single trace."""
        resorted, self._resorted = self._resorted, None
        folds = np.diff(survey.geometry.edges)
        if resorted == self._document.project.source and folds[0] < folds.max() / 2:
            fullest = np.flatnonzero(folds == folds.max())
            self._document.look(gather=int(fullest[len(fullest) // 2]))

    def change_options(self, name: str) -> None:
        self._files.change_options(name)

    def rename(self, old: str, new: str) -> bool:
        try:
            self._document.edit(f"Rename {old}", self._document.project.with_renamed(old, new))
        except ParameterError as error:
            self._refuse(str(error))
            return False
        return True

    def remove(self, name: str) -> None:
        project = self._document.project
        try:
            left = project.without(name)
        except ParameterError as error:
            self._refuse(str(error))
            return
        losses = _losses(project, left, name)
        question = f'Remove "{name}"? {losses} No file is deleted, and Undo brings all back.'
        if not losses or self._confirm("Remove data set", question):
            self._document.switch(f"Remove {name}", left)
            self._session.announced.emit(f'Removed "{name}". No file was deleted.')

    def restore(self, name: str) -> None:
        """Make a kept result's steps the flow on its parent, sorted as it was then."""
        project = self._document.project
        kept = project.named(name)
        assert isinstance(kept, DerivedSet)
        parent = project.source_of(name).parent
        assert parent is not None
        recipe = Recipe(steps=kept.steps, regions=kept.regions, velocities=kept.velocities)
        on_parent = project.viewing(kept.parent).with_options(parent.options).with_in_3d(kept.in_3d)
        use_recipe(self._document, recipe, f"Restore {name}", on_parent)

    def files_behind(self, name: str) -> list[Path]:
        """The missing data files that a data set needs, or else its own."""
        project = self._document.project
        needed = set(project.source_of(name).files)
        missing = [path for path in project.missing if path in needed]
        found = project.named(name)
        return missing or (found.paths if isinstance(found, FileSet) else [])

    def relink(self, name: str) -> None:
        self._relink(self.files_behind(name))

    def _relink(self, paths: Sequence[Path]) -> None:
        start = (self._document.path or self._document.project.paths[0]).parent
        if moves := locate(self._window, paths, str(start)):
            project, warnings = self._document.project.relinked(moves).fingerprinted()
            self._document.edit("Relink", project)
            self._session.retry()
            self.files_changed.emit()
            self._files.tell(f"Relinked {counted(len(moves), 'file')}.", warnings, {})
        self._offer_to_relink()

    def _offer_to_relink(self) -> None:
        if missing := self._document.project.missing:
            self._files.say_missing(missing, {"Locate…": lambda: self._relink(missing)})

    def clear_cache(self) -> None:
        question = (
            f"Computed data sets take {describe_bytes(disk_cache.used_bytes())} in "
            f"{disk_cache.cache_folder()}. Clear them? Each is computed again when it is needed."
        )
        if self._confirm("Disk cache", question):
            disk_cache.clear()
            self._session.retry()
            self.files_changed.emit()


def _losses(project: Project, left: Project, name: str) -> str:
    """What else the user loses with a data set."""
    gone = [each for each in project.names if each not in left.names]
    sets = [f'"{each}"' for each in gone if each != name]
    flows = [flow.name for flow in project.flows if flow.data_set in gone and flow.steps]
    bereft = [
        f"{step.method} in {flow.name}"
        for flow in left.flows
        for step in flow.steps
        if set(step.data_sets.values()) & set(gone)
    ]
    sentences = [
        f"What is made from it goes too: {', '.join(sets)}." if sets else "",
        f"The steps on it go too: {', '.join(flows)}." if flows else "",
        f"Another input must be chosen for {', '.join(bereft)}." if bereft else "",
    ]
    return " ".join(filter(None, sentences))
