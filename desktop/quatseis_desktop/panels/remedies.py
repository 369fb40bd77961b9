"""Buttons under the parameters: remedies for the messages on show, and what else suits a step."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QDialog, QFileDialog, QWidget

from quatseis.data.limits import MAX_COMPONENTS
from quatseis.engine.pool import RunContext
from quatseis.engine.suggestion import can_suggest, suggest_for_flow
from quatseis.errors import Remedy
from quatseis.framework.wrappers import IterativeParameters
from quatseis.project.data_sets import FileSet
from quatseis.project.recipe import Step
from quatseis.project.view import MOST_LAYERS, Layer
from quatseis_desktop.jobs.lane import Job
from quatseis_desktop.state.marking import without_gather
from quatseis_desktop.state.mending import Actions, actions_for, add_components
from quatseis_desktop.state.session import Session
from quatseis_desktop.tools import opening_of
from quatseis_desktop.widgets import button, column, empty
from quatseis_desktop.wording import asks_for_component, names_import_option, remedies_named


class Remedies(QWidget):
    import_options_asked = Signal()
    command_asked = Signal(str)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._document = session, session.document
        self._column = column()
        self.setLayout(self._column)
        self._actions: Actions = {}
        self.dialog: QDialog | None = None
        session.scene_changed.connect(self._follow)

    def _follow(self) -> None:
        session, step, actions = self._session, self._document.step, Actions()
        scene = session.scene
        if session.problem and (refusal := session.refusal):
            actions = self._actions_for(str(refusal), refusal.remedies, session.failed_step)
        elif step and (outcome := session.live_outcome(index := self._document.selected)):
            advised = {each.message: [each.remedy] for each in outcome.advice if each.remedy}
            for notice in outcome.notices:
                actions |= self._actions_for(notice, advised.get(notice, ()), index)
        if step and (setup := opening_of(step.method).setup):
            actions = {setup.title: partial(self.set_up, step.method)} | actions
        if step and (command := opening_of(step.method).command):
            actions = {command: partial(self.command_asked.emit, command)} | actions
        if step and step.enabled and (extra := opening_of(step.method).layer):
            is_shown = (None, extra) in self._document.view.layer_sources
            title = f"Hide the {extra}" if is_shown else f"Show the {extra} in colour"
            actions = actions if session.problem else {title: partial(self._lay, extra)} | actions
        for name, marks in step.marks.items() if step else ():
            if scene and step and (kept := without_gather(step, name, scene.gather)) != marks:
                actions["Clear this gather's marks"] = partial(
                    self._set, "Clear marks", {name: kept}
                )
        if step and (last := step.stopped_at):
            model = step.declaration.parameters
            assert issubclass(model, IterativeParameters)
            actions[f"Go on past {model.stage(last)}"] = partial(
                self._set, "Go on", IterativeParameters.stopping_at(None)
            )
        if step and step.enabled and can_suggest(step.declaration):
            actions["Suggest parameters"] = self._suggest
        changed, self._actions = list(actions) != list(self._actions), actions
        if changed:
            empty(self._column)
            for text in actions:
                made = button(text, partial(self._act, text), hint=text)
                made.setMinimumWidth(1)  # A long remedy must not widen the dock.
                self._column.addWidget(made)

    def _act(self, text: str) -> None:
        self._actions[text]()

    def _actions_for(self, message: str, known: Sequence[Remedy], index: int | None) -> Actions:
        """A message that carries no remedy may spell one out, or at least say where it lies."""
        step = None if index is None else self._document.project.steps[index]
        actions = actions_for(self._document, known or remedies_named(message, step), index)
        if not actions and names_import_option(message, step):
            actions["Import options…"] = self.import_options_asked.emit
        data_set = self._document.project.data_set
        has_room = isinstance(data_set, FileSet) and len(data_set.inputs) < MAX_COMPONENTS
        if has_room and asks_for_component(message):
            actions = {"Add a component's file…": self._add_components} | actions
        return actions

    def _add_components(self) -> None:
        title, folder = (
            "Add the files of further components",
            self._document.project.paths[0].parent,
        )
        if names := QFileDialog.getOpenFileNames(self, title, str(folder))[0]:
            add_components(self._document, [Path(name) for name in names])

    def set_up(self, method: str) -> None:
        """Open the dialog in which a feature sets up the selected step."""
        if setup := opening_of(method).setup:
            if self.dialog:
                self.dialog.reject()
                self.dialog.deleteLater()
            self.dialog = setup.dialog(self, self._session)
            self.dialog.show()

    def _lay(self, extra: str) -> None:
        """Put one of the step's own layers under any others, or take it away."""
        layers = self._document.view.layers
        others = tuple(each for each in layers if each.source != (None, extra))
        if len(others) == len(layers) == MOST_LAYERS:
            self._session.failed.emit(f"There can be only {MOST_LAYERS} layers. Remove one.")
        else:
            added = (Layer(attribute=extra),) if len(others) == len(layers) else ()
            self._document.look(layers=(*added, *others))

    def _set(self, title: str, values: Mapping[str, object]) -> None:
        if step := self._document.step:
            self._document.replace_step(title, step.set(values))

    def _suggest(self) -> None:
        session, index, recipe = (
            self._session,
            self._document.selected,
            self._document.project.recipe,
        )
        if session.scene is None or session.gather is None:
            return
        trial, survey = session.for_trials(), session.survey

        def work(context: RunContext) -> tuple[Step, str]:
            gather, window = trial()
            return suggest_for_flow(gather, recipe, index, replace(context, survey=survey), window)

        def done(found: tuple[Step, str]) -> None:
            if self._document.project.recipe.steps == recipe.steps:
                self._document.replace_step("Suggest parameters", found[0], index=index)
                session.announced.emit(found[1])

        session.sweeping.submit(Job("Trying parameters", work, done))
