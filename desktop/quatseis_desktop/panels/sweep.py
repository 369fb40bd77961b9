"""Runs the flow over a range of one parameter, to flip through and accept one."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from PySide6.QtWidgets import QGridLayout, QLineEdit, QWidget

from quatseis.data.rounding import significant
from quatseis.engine.assessment import brief_scores
from quatseis.engine.pool import RunContext
from quatseis.engine.previews.plan import Panel, Plan, compute_preview
from quatseis.errors import ParameterError
from quatseis.figures.scene import Scene
from quatseis.framework.parameters import format_value
from quatseis.project.recipe import Recipe, Step
from quatseis_desktop.jobs.lane import Job
from quatseis_desktop.panels.editors import caption
from quatseis_desktop.panels.form import units_of
from quatseis_desktop.panels.trial_table import TrialTable
from quatseis_desktop.shown_units import ShownUnit
from quatseis_desktop.state.session import Session
from quatseis_desktop.widgets import (
    button,
    choice,
    column,
    configured,
    label,
    number,
    offer,
    row,
    set_text,
)
from quatseis_desktop.wording import reworded

_MOST_TRIALS = 50
_PATCH_PARTS = {"width": (8, 8), "length": (32, 32)}


class SweepPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._document = session, session.document
        self._units: dict[str, ShownUnit] = {}
        self._trials: list[Recipe] = []
        self._swept: object = None
        self._domain = "time"
        self.parameter = choice({}, lambda _: self._suggest())
        self.first, self.step = (
            configured(QLineEdit(), accessibleName="From"),
            configured(QLineEdit(), accessibleName="Step"),
        )
        self.count = number(2, _MOST_TRIALS)
        self.count.setValue(6)
        self.run = button("Sweep", self._run)
        self.results = TrialTable()
        self.results.chosen.connect(
            lambda index: session.show_trial(self._trials[index] if index >= 0 else None)
        )
        self.accept = button(
            "Accept", self._accept, primary=True, hint="Put this value in the flow"
        )
        self.discard = button("Discard", self._clear)
        self.message = label(tone="error", wrap=True)
        grid = QGridLayout()
        for place, (text, field) in enumerate(
            (("From", self.first), ("step", self.step), ("count", self.count))
        ):
            grid.addLayout(row(label(text), field), 0, place)
        top = row(self.parameter, self.run)
        top.setStretch(0, 1)
        self.setLayout(
            column(top, grid, self.results, self.message, row(self.accept, self.discard), margin=6)
        )
        self._document.edited.connect(self._follow)
        session.scene_changed.connect(self._follow_data)
        self._clear()

    def _follow_data(self) -> None:
        """The scores of one file say nothing of the next."""
        scene = self._session.scene
        if self._trials and scene is None:
            self._clear()
        if scene and scene.gather.domain != self._domain:  # The units change with it.
            self._domain = scene.gather.domain
            self._follow()

    def _follow(self) -> None:
        step = self._document.step
        if self._trials and self._swept != (self._document.project.recipe, self._document.selected):
            self._clear()
        units: dict[str, ShownUnit] = {}
        gather = self._session.input_or_nearest(self._document.selected) if step else None
        for key, unit in (units_of(step, gather) if step else {}).items():
            if unit.info.name == "patch":
                width, length = (
                    replace(unit.info, kind="integer", unit=counted, title=f"patch {part}")
                    for part, counted in (("width", "traces"), ("length", "samples"))
                )
                units[f"{key} width"] = ShownUnit(width, "traces")
                units[f"{key} length"] = ShownUnit(length, unit.name, unit.factor)
            elif unit.info.kind in ("integer", "number"):
                units[key] = replace(unit, spacings=())
        self.run.setEnabled(bool(units))
        if units != self._units:
            self._units = units
            titles = {key: "".join(key.rpartition(".")[:2]) + caption(units[key]) for key in units}
            offer(self.parameter, titles)
            self._suggest()

    def _suggest(self) -> None:
        key, scene = self.parameter.currentData(), self._session.scene
        if key is None:
            return
        info, factor = self._units[key].info, self._units[key].factor
        low, high = (
            (0, 0.5 / scene.gather.dt) if info.is_frequency and scene else info.usual or (0, 1)
        )
        step = 1 if info.kind == "integer" else significant((high - low) / 10, 1)
        first, step = _PATCH_PARTS.get(
            key.partition(" ")[2], (low if info.kind == "integer" else step, step)
        )
        self.first.setText(f"{first * factor:g}")
        self.step.setText(f"{step * factor:g}")

    def _varied(self, step: Step, key: str, shown: float) -> Step:
        name, _, part = key.partition(" ")
        unit = self._units[key]
        value: Any = unit.stored(str(shown)) if unit.factor != 1 else shown
        if part and self._session.scene:
            patch = self._session.automatic(step).get(name, step.values[name])
            *widths, length = (
                patch if isinstance(patch, list) else self._session.scene.gather.samples.shape[1:]
            )
            value = [*[value] * len(widths), length] if part == "width" else [*widths, value]
        return step.set({name: value}).but(enabled=True)

    def _run(self) -> None:
        self._clear()
        step, scene, key = self._document.step, self._session.scene, self.parameter.currentData()
        if not (step and scene):
            return
        recipe, index, trials = self._document.project.recipe, self._document.selected, []
        try:
            for count in range(int(self.count.value())):
                value = round(float(self.first.text()) + count * float(self.step.text()), 9)
                steps = (
                    *recipe.steps[:index],
                    self._varied(step, key, value),
                    *recipe.steps[index + 1 :],
                )
                trials.append(recipe.but(name=f"{key} = {format_value(value)}", steps=steps))
        except ValueError as error:
            self._refuse(
                str(error)
                if isinstance(error, ParameterError)
                else "Give numbers for the start and the step."
            )
            return
        self._trials, self._swept = trials, (recipe, index)
        self.results.list_trials(key, [trial.name.partition(" = ")[2] for trial in trials])
        self.results.choose(0)
        self.results.setFocus()
        self._enable()
        self._score(trials, scene)

    def _score(self, trials: list[Recipe], scene: Scene) -> None:
        """Have each trial computed and scored, and list its scores as they come."""
        project, traces, on_disk = self._document.project, self._session.for_trials(), scene.disk
        survey = None if on_disk else self._session.survey

        def scores(trial: Recipe, context: RunContext) -> dict[str, str]:
            """Those of what the panels show of it: the whole flow, or one step."""
            plan = replace(Plan.of(project, trial), before=Panel(), reference=None)
            gather, window = traces()
            wanted = scene.wanted if scene.gather.whole == gather.whole else None
            preview = compute_preview(
                plan, gather, replace(context.part(0, 0.4), survey=survey), wanted
            )
            result = preview.after or preview.before
            if on_disk:
                return brief_scores(
                    result, preview.recipe, window, context.part(0.4, 1), None, None
                )
            is_alike = result.gather.whole == scene.gather.whole
            return brief_scores(
                result,
                preview.recipe,
                scene.window if is_alike else result.gather.whole,
                context.part(0.4, 1),
                scene.reference if result.gather.whole == gather.whole else None,
                scene.display.field,
            )

        def work(context: RunContext) -> Iterator[tuple[int, dict[str, str] | str]]:
            for done, trial in enumerate(trials):
                part = context.part(done / len(trials), (done + 1) / len(trials))
                try:
                    yield done, scores(trial, part)
                except ParameterError as error:
                    yield done, str(error)

        self._session.sweeping.submit(
            Job("Sweeping", work, lambda row: self.results.score(*row), self._refuse)
        )

    def _refuse(self, message: str) -> None:
        set_text(self.message, reworded(message, self._document.step), "error")
        self.message.setVisible(bool(message))

    def _accept(self) -> None:
        trial = self._trials[self.results.row]
        self._document.replace_step(f"Accept {trial.name}", trial.steps[self._document.selected])
        self._clear()

    def _clear(self) -> None:
        self._session.sweeping.cancel()
        self.results.choose(-1)
        self.results.list_trials()
        self._trials = []
        self._refuse("")
        self._enable()

    def _enable(self) -> None:
        for control in (self.accept, self.discard):
            control.setEnabled(bool(self._trials))
