"""The parameters of the selected step."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QFrame, QScrollArea, QToolButton, QWidget

from quatseis.data.gather import Gather
from quatseis.errors import ParameterError
from quatseis.formats.folders import claimed_kind
from quatseis.framework.denoiser import denoiser_names
from quatseis.framework.further_inputs import DATA_SET_PREFIX
from quatseis.framework.kinds import takes_region
from quatseis.project.recipe import Step
from quatseis_desktop.panels.component_choice import ComponentChoice
from quatseis_desktop.panels.editors import Editor
from quatseis_desktop.panels.remedies import Remedies
from quatseis_desktop.panels.step_message import StepMessage
from quatseis_desktop.shown_units import ShownUnit
from quatseis_desktop.state.session import Session
from quatseis_desktop.widgets import (
    STRETCH,
    choice,
    column,
    configured,
    holding,
    label,
    offer,
    row,
    tool,
)

_MATERIAL = ("file", "marks", "regions", "rows")


def units_of(step: Step, gather: Gather | None) -> dict[str, ShownUnit]:
    """Return each parameter that has an editor, by the name that `Step.set` takes."""
    infos = {k: v for k, v in step.parameter_infos.items() if v.kind not in ("options", "marks")}
    if "denoiser" in infos:
        infos["denoiser"] = replace(infos["denoiser"], words=denoiser_names())
    return {key: ShownUnit.of(info, step, gather) for key, info in infos.items()}


class ParameterForm(QWidget):
    """`data_set_asked` gives a file to add to the project, and a function that takes its name."""

    page_asked = Signal(str)
    built = Signal()
    data_set_asked = Signal(object, object)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._document = session, session.document
        self.editors: dict[str, Editor] = {}
        self._built_for: object = None
        self._refusal = self._focused = ""
        self._advanced_open = False
        self._more: QToolButton | None = None
        self.region = choice({}, self._confine)
        self.region.setToolTip("The step changes only this region, with a tapered edge")
        region_row = row(label("Apply in"), self.region)
        region_row.setStretch(1, 1)
        self._region_row = holding(region_row)
        self.area = configured(QScrollArea(), widgetResizable=True, frameShape=QFrame.Shape.NoFrame)
        self.area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.message = StepMessage(session)
        self.remedies = Remedies(session)
        self.components = ComponentChoice(session)
        layout = column(self._region_row, self.components, self.area, self.message, self.remedies)
        layout.setStretch(2, 1)
        self.setLayout(layout)
        self._shown: object = None
        self._building: Iterator[None] = iter(())
        self.builder = QTimer(self, interval=0)
        self.builder.timeout.connect(lambda: next(self._building, None))
        session.scene_changed.connect(self._follow)
        self._document.edited.connect(self._forget_refusal)

    @property
    def spare_height(self) -> int:
        """The pixels left over under the editors; negative if they have to scroll."""
        page = self.area.widget()
        return self.area.height() - (page.sizeHint().height() if page else 0)

    def set_values(self, values: dict[str, Any]) -> None:
        step = self._document.step
        if step is None:
            return
        try:
            self._document.replace_step(f"Set {', '.join(values)}", step.set(values), tuple(values))
        except ParameterError as error:
            editor = self.editors.get(next(iter(values)))
            self._refusal = (
                editor.unit.refusal if editor and editor.unit.factor != 1 else str(error)
            )
        else:
            self._refusal = ""
        self._show_message()

    def _reset(self) -> None:
        """Files, data sets, regions and marks are the user's material, and so they stay."""
        if step := self._document.step:
            infos = step.declaration.parameter_infos
            kept = {k: v for k, v in step.parameters.items() if infos[k].kind in _MATERIAL}
            fresh = Step.started(step.method, kept).parameters
            self._document.replace_step("Reset", step.but(parameters=fresh, resolved={}))

    def _confine(self, name: str | None) -> None:
        if step := self._document.step:
            self._document.replace_step("Choose region", step.but(region=name))

    def _forget_refusal(self) -> None:
        self._refusal = ""
        self._follow()

    def _follow(self) -> None:
        step, scene = self._document.step, self._session.scene
        for part in (self._region_row, self.area):
            part.setEnabled(scene is not None)
        if scene is None:  # Another data set is on its way, and the canvas says how that stands.
            self.message.clear()
            if step is None and self.editors:
                self._built_for, self.editors, self._building = (), {}, self._build(None, {}, 0)
                self.builder.start()
            return
        gather = self._session.input_or_nearest(self._document.selected) or scene.gather
        units = units_of(step, gather) if step else {}
        scales = [(key, unit.name, unit.factor) for key, unit in units.items()]
        shape = (
            (step.method, scales, step.parameters.get("denoiser"), scene.gather.dt) if step else ()
        )
        if shape != self._built_for:
            self._built_for, self._focused, self._shown, self.editors = shape, "", None, {}
            self._building = self._build(step, units, 0.5 / scene.gather.dt)
            self.builder.start()
        for key, editor in self.editors.items():
            editor.unit = units[key]  # The trace spacing may differ from gather to gather.
        self._show_message()
        automatic, regions = (
            self._session.automatic(step) if step else {},
            self._document.project.regions,
        )
        project = self._document.project
        others = [name for name in project.names if name != project.data_set.name]
        picked = [each.name for each in project.velocities]
        shown = step, automatic, regions, others, picked
        if step is None or self.builder.isActive() or shown == self._shown:
            return
        self._shown = shown
        offer(
            self.region, {None: "the whole gather"} | {r.name: r.name for r in regions}, step.region
        )
        fallbacks = {"fmax": 0.5 / scene.gather.dt, "patch": list(scene.gather.samples.shape[1:])}
        for key, editor in self.editors.items():
            editor.offer_regions([region.name for region in regions])
            if key in step.data_set_inputs:
                editor.offer_data_sets(others)
            if key in step.velocity_inputs:
                editor.offer_picks(picked)
            editor.show_value(step.values[key], automatic.get(key), fallbacks.get(editor.info.name))
        self._show_message()

    def _build(
        self, step: Step | None, units: dict[str, ShownUnit], nyquist: float
    ) -> Iterator[None]:
        """One editor for each turn of the event loop, since a whole form would stall it."""
        editors, plain, advanced = dict[str, Editor](), column(), column()
        hidden, more = (
            holding(advanced),
            tool("tune", "Show the parameters that seldom need a change"),
        )
        name = step.declaration.page if step else ""
        read = tool("help-circle-outline", "Read the manual", lambda: self.page_asked.emit(name))
        reset = tool("restore", "Reset the settings to those of a new step", self._reset)
        page = holding(column(plain, row(more, STRETCH, reset, read), hidden, STRETCH))
        reset.setVisible(step is not None)
        read.setVisible(bool(name))
        page.setContentsMargins(0, 2, 4, 0)
        for key, unit in units.items():
            part = advanced if unit.info.advanced else plain
            if "." in key and not any("." in earlier for earlier in editors):
                part.addWidget(label("Denoiser", "heading"))
            editor = editors[key] = Editor(key, unit, nyquist)
            editor.edited.connect(self._edited)
            editor.typed.connect(self._typed)
            editor.browsed.connect(self._browsed)
            editor.focused.connect(self._explain)
            part.addWidget(editor)
            editor.sizeHint()
            yield
        for part in (plain, advanced):
            part.setSpacing(7)
        beside = Qt.ToolButtonStyle.ToolButtonTextBesideIcon
        configured(
            more,
            text="Advanced",
            toolButtonStyle=beside,
            checkable=True,
            checked=self._advanced_open,
        )
        more.toggled.connect(hidden.setVisible)
        more.toggled.connect(lambda shown: setattr(self, "_advanced_open", shown))
        more.setVisible(bool(advanced.count()))
        hidden.setVisible(self._advanced_open)
        self.editors, self._more = editors, more
        self._region_row.setVisible(step is not None and takes_region(step.declaration))
        self.area.setWidget(page)
        self.builder.stop()
        self._follow()
        self.built.emit()

    def _edited(self, key: str, value: Any) -> None:
        if self.editors.get(key) is self.sender():
            self.set_values({key: value})

    def _browsed(self, key: str, path: str) -> None:
        step = self._document.step
        # A table of velocities opens as a model, but other tables are no data sets.
        is_data = step and (key in step.velocity_inputs or claimed_kind(Path(path)))
        if step and is_data and key in step.data_set_inputs:
            self.data_set_asked.emit(Path(path), partial(self._use_data_set, step, key))
        else:
            self.set_values({key: path})

    def _use_data_set(self, step: Step, key: str, name: str) -> None:
        if step == self._document.step:
            self.set_values({key: DATA_SET_PREFIX + name})

    def _typed(self, key: str, text: str) -> None:
        if (editor := self.editors.get(key)) and editor is self.sender():
            try:
                self.set_values({key: editor.unit.stored(text)})
            except ParameterError as error:
                self._refusal = str(error)
                self._show_message()

    def _explain(self, key: str) -> None:
        self._focused = key
        self._show_message()

    def _show_message(self) -> None:
        session, step = self._session, self._document.step
        if self._refusal:
            self.message.say([self._refusal], "error", step)
        elif session.problem:
            failed, title = session.failed_step, ""
            if failed is not None and failed != self._document.selected:
                title = f"In step {failed + 1}: "
            is_awaited = session.awaited or session.step_jobs.awaited
            self.message.say([title + session.problem], "warning" if is_awaited else "error")
            named = (
                e.info for e in self.editors.values() if f"“{e.info.label}”" in session.problem
            )
            if not title and any(info.advanced for info in named) and self._more:
                chosen = self._advanced_open
                self._more.setChecked(True)
                self._advanced_open = chosen  # Other steps' forms stay as the user left them.
        elif notices := session.notices_of(self._document.selected):
            self.message.say(notices, "warning", step)
        elif editor := self.editors.get(self._focused):
            self.message.say([editor.help], "faint")
        elif step:
            outcome, about = session.outcome_of(step), step.declaration.summary
            self.message.say(
                [str(outcome.extras.get("summary", about)) if outcome else about], "faint"
            )
        else:
            self.message.say(["Add a step to compare before, after and difference."], "faint")
