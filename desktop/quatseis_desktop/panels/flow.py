"""The flow: its steps in order, with the selected one's parameters below."""

import contextlib
from collections.abc import Callable
from functools import cache, partial
from itertools import takewhile
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt, QTimer, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import (
    QFileDialog,
    QInputDialog,
    QListWidgetItem,
    QMenu,
    QWidget,
)

from quatseis.data.data_kinds import DATA_KINDS, DataKind, kinds_of
from quatseis.errors import ParameterError, QuatseisError
from quatseis.formats.notices import counted
from quatseis.framework.declaration import Task
from quatseis.framework.kinds import AttributeMethod
from quatseis.framework.registry import all_methods, usual_denoiser
from quatseis.project.data_sets import unused_name
from quatseis.project.model import Project
from quatseis.project.recipe import Recipe, Step
from quatseis.project.shipped_presets import ShippedPreset, offered_presets
from quatseis.project.storage import PRESET_SUFFIX, load_preset, save_preset
from quatseis.project.velocity_picks import with_new_picks
from quatseis_desktop.dialogs.picker import MethodPicker, Offer
from quatseis_desktop.first_choices import STACKING, blending_steps
from quatseis_desktop.panels.cube_switch import CubeSwitch
from quatseis_desktop.panels.flow_tabs import FlowTabs
from quatseis_desktop.panels.form import ParameterForm
from quatseis_desktop.panels.job_bar import JobBar
from quatseis_desktop.panels.leak_warning import LeakWarning
from quatseis_desktop.panels.step_list import StepList
from quatseis_desktop.shown_units import describe_settings
from quatseis_desktop.state.document import Document
from quatseis_desktop.state.marking import with_marks_of
from quatseis_desktop.state.mending import with_earlier_kept
from quatseis_desktop.state.placing import ahead_of_filters
from quatseis_desktop.state.session import Session
from quatseis_desktop.state.settings import user_folder
from quatseis_desktop.state.strokes import trace_tool_of
from quatseis_desktop.widgets import STRETCH, button, column, menu_text, row, tool

_PRESET_FILTER = f"Quatseis presets (*{PRESET_SUFFIX})"
_LIST_SHARE = 0.45  # Of the dock, that a long flow may take from the parameters.
_shipped_preset = cache(load_preset)


def _stacks(step: Step) -> bool:
    return step.enabled and step.method in STACKING


def _marks_traces(step: Step) -> bool:
    return trace_tool_of(step.declaration) is not None


def use_recipe(
    document: Document, recipe: Recipe, title: str, start: Project | None = None
) -> None:
    """Make a recipe the flow. Its regions and picks are renamed where others have their names.

    `start` takes the place of the document's project.
    """
    project, names = start or document.project, {}
    regions = list(project.regions)
    for region in recipe.regions:
        if region not in regions:
            names[region.name] = unused_name(region.name, [each.name for each in regions])
            regions.append(region.model_copy(update={"name": names[region.name]}))
    steps = [step.with_regions_renamed(names).but(resolved={}) for step in recipe.steps]
    sets = {}
    for picks in (each for each in recipe.velocities if each not in project.velocities):
        project = with_new_picks(project, picks)
        sets[picks.name] = project.velocities[-1].name
    steps = [step.with_picks_renamed(sets) for step in steps]
    project = project.with_live_steps(steps).but(regions=tuple(regions))
    project = project.with_in_3d(True) if recipe.in_3d else project
    document.switch(title, project.but(view=project.view.but(step=None)))


class FlowPanel(QWidget):
    step_added = Signal(str)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._document = session, session.document
        self.picker = MethodPicker(self)
        self.add = button("Add step", self.pick, hint="Add a method behind the selected step (A)")
        self.swap = tool("swap-horizontal", "Replace the step by another method", self._pick_other)
        self.up = tool("arrow-up", "Move the step up", lambda: self._move(-1))
        self.down = tool("arrow-down", "Move the step down", lambda: self._move(1))
        self.remove = tool("trash-can-outline", "Remove the step", self._remove)
        self.flows = tool("dots-horizontal", "Flows and presets")
        self.flow_menu = QMenu(self)
        self.flow_menu.aboutToShow.connect(self._fill_flow_menu)
        self.preset_menu = QMenu("Presets", self)
        self.preset_menu.aboutToShow.connect(self._fill_preset_menu)
        self.flows.setMenu(self.flow_menu)
        self.steps = StepList()
        self.steps.currentRowChanged.connect(
            lambda index: self._document.select(index, show=self._document.view.step is not None)
        )
        self.steps.chosen.connect(self._show_step)
        self.steps.itemChanged.connect(self._toggle)
        self.steps.model().rowsMoved.connect(lambda *_: QTimer.singleShot(0, self, self._dropped))
        self.form = ParameterForm(session)
        self.apply = button(
            "Apply to gather",
            session.apply,
            primary=True,
            hint="The preview computes what is visible; this computes the rest",
        )
        self.leak_warning = LeakWarning(session, lambda: self._replace(self._usual_denoiser()))
        self.job_bar = JobBar(session, self.apply)
        self.in_3d = CubeSwitch(session)
        self.tabs = FlowTabs(self._document)
        tools = self.swap, self.up, self.down, self.remove, self.flows
        layout = column(
            self.tabs,
            row(self.add, self.in_3d, STRETCH, *tools),
            self.steps,
            self.form,
            self.leak_warning,
            self.apply,
            self.job_bar,
            margin=8,
        )
        layout.setStretchFactor(self.steps, 100)
        layout.setStretchFactor(self.form, 1)
        self.setLayout(layout)
        self._document.edited.connect(self._follow)
        session.scene_changed.connect(self._describe_steps)
        self.form.built.connect(self._share_height)

    def _show_step(self, index: int) -> None:
        """A lone step is the whole flow, and choosing it leaves a comparison as it is."""
        if len(self._document.project.steps) > 1:
            self._document.select(index, show=True)

    def _offers(self, place: int, take: Callable[[str], None]) -> list[Offer]:
        """Judged on what a step at this place would be given."""
        gather = self._session.input_at(place)
        is_stacked = any(map(_stacks, self._document.project.steps))
        return [
            Offer.of(
                each, None if is_stacked and each.takes_stacks else gather, partial(take, name)
            )
            for name, each in all_methods().items()
        ]

    def _kinds_at(self, place: int) -> tuple[DataKind, ...]:
        gather = self._session.input_or_nearest(place)
        return kinds_of(gather) if gather else ()

    def _pop_up(self, place: int, offers: list[Offer], task: Task | None = None) -> None:
        in_use = {step.declaration.task for step in self._document.project.steps}
        self.picker.pop_up(self.add, offers, self._kinds_at(place), in_use, task)

    def pick(self) -> None:
        simulation = Offer(
            "blend+deblend",
            "Simulate blending",
            "sources",
            "Blends this unblended gather and separates it again, to show the true quality.",
            self.simulate_blending,
        )
        offers = self._offers(place := self._document.selected + 1, self.add_step)
        self._pop_up(place, [*offers, simulation, *map(self._preset_offer, offered_presets())])

    def _preset_offer(self, preset: ShippedPreset) -> Offer:
        recipe = _shipped_preset(path := preset.path)
        methods = [step.declaration for step in recipe.steps]
        return Offer(
            path.name,
            f"Preset: {recipe.name}",
            methods[-1].task,
            f"Replaces the flow by: {', '.join(method.title for method in methods)}.",
            partial(self.load_preset, path),
            suits=(preset.suits,),
            is_preset=True,
        )

    def _pick_other(self) -> None:
        if step := self._document.step:
            offers = self._offers(self._document.selected, self._replace)
            self._pop_up(self._document.selected, offers, step.declaration.task)

    def _set_steps(self, title: str, steps: list[Step], select: int) -> None:
        """Adding or removing a step shows the whole flow."""
        project = self._document.project.with_live_steps(steps)
        if len(steps) != len(self._document.project.steps):
            project = project.but(view=project.view.but(step=None))
        self._document.edit(title, project, select=max(select, 0))

    def add_step(self, method: str) -> None:
        self._insert(f"Add {method}", Step.started(method))

    def _usual_denoiser(self) -> str:
        return usual_denoiser(self._kinds_at(self._document.selected + 1)).name

    def denoise(self) -> None:
        """Add the step that suits the data, or select it if the flow has it."""
        methods = [step.method for step in self._document.project.steps]
        wanted = self._usual_denoiser()
        if wanted in methods:
            self._document.select(methods.index(wanted))
            return
        self.add_step(wanted)
        if wanted != usual_denoiser(()).name:
            self._session.announced.emit(
                "These data are stacked, so they are cleaned along their layers. For spikes and "
                "bad traces, also choose Denoise under Add step."
            )

    def simulate_blending(self) -> None:
        self._insert("Simulate blending", *blending_steps())

    def _insert(self, title: str, *added: Step) -> None:
        steps, place = list(self._document.project.steps), self._document.selected + 1
        # A click adds these and selects them in any order, and they should see the raw traces.
        selected = self._document.step
        if selected and _marks_traces(selected) and not _marks_traces(added[0]):
            place += len([*takewhile(_marks_traces, steps[place:])])
        if is_for_stacks := added[0].declaration.takes_stacks:
            place = max([place, *(at + 1 for at, step in enumerate(steps) if _stacks(step))])
        if (method := added[0].declaration).takes_raw_records:
            asked, place = place, ahead_of_filters(steps, place, method)
            if place < asked:
                self._session.announced.emit(
                    f"{method.title} goes ahead of {steps[place].declaration.title}, since it "
                    "belongs on the raw records. Drag it to put it elsewhere."
                )
        steps[place:place] = added
        survey, earlier = self._session.survey, self._document.project.with_steps(steps[:place])
        is_piecemeal = survey and len(survey) > 1 and not earlier.recipe.takes_whole_survey
        if is_for_stacks and is_piecemeal and any(map(_stacks, earlier.steps)):
            project = with_earlier_kept(self._document.project.with_steps(steps), place)
            self._document.switch(title, project)
            self._session.announced.emit(
                f'The stack is kept as "{project.data_set.name}", and the step works on that.'
            )
        else:
            self._set_steps(title, steps, place)
        self.step_added.emit(added[-1].method)

    def _replace(self, method: str) -> None:
        """Settings that both methods have are kept, so that they compare fairly.

        Those of an attribute method are not: each has its own attributes, scales and thresholds.
        """
        if old := self._document.step:
            new, start = Step.started(method), Step.started(old.method).parameters
            kept = {
                k: v for k, v in old.parameters.items() if k in new.parameters and v != start[k]
            }
            if isinstance(old.declaration, AttributeMethod):
                kept = {}
            for name, value in kept.items():
                with contextlib.suppress(ParameterError):  # One name may mean two things.
                    new = new.set({name: value})
            self._document.replace_step(
                f"Use {method}", new.but(region=old.region, apply_to=old.apply_to)
            )
            self.step_added.emit(method)

    def _remove(self) -> None:
        steps, index = list(self._document.project.steps), self._document.selected
        self._set_steps(f"Remove {steps.pop(index).method}", steps, index - 1)

    def _move(self, by: int) -> None:
        steps, index = list(self._document.project.steps), self._document.selected
        steps.insert(index + by, steps.pop(index))
        self._set_steps("Move step", steps, index + by)

    def _dropped(self) -> None:
        steps = self._document.project.steps
        order = [
            self.steps.item(index).data(Qt.ItemDataRole.UserRole) for index in range(len(steps))
        ]
        self._set_steps("Move step", [steps[index] for index in order], self.steps.currentRow())
        self._follow()

    def _toggle(self, item: QListWidgetItem) -> None:
        index, enabled = self.steps.row(item), item.checkState() == Qt.CheckState.Checked
        step = self._document.project.steps[index].but(enabled=enabled)
        self._document.replace_step("Enable step" if enabled else "Disable step", step, index=index)

    def _follow(self) -> None:
        steps, selected = self._document.project.steps, self._document.selected
        with QSignalBlocker(self.steps):
            while self.steps.count() > len(steps):
                self.steps.takeItem(len(steps))
            for index, step in enumerate(steps):
                if index == self.steps.count():
                    self.steps.addItem("")
                item = self.steps.item(index)
                item.setData(Qt.ItemDataRole.UserRole, index)
                item.setCheckState(
                    Qt.CheckState.Checked if step.enabled else Qt.CheckState.Unchecked
                )
            self.steps.setCurrentRow(selected)
        self._describe_steps()
        for control in (self.swap, self.remove, self.apply):
            control.setEnabled(bool(steps))
        self.up.setEnabled(selected > 0)
        self.down.setEnabled(selected < len(steps) - 1)

    def _describe_steps(self) -> None:
        session, steps = (
            self._session,
            self._document.project.steps if self._document.is_open else (),
        )
        if len(steps) != self.steps.count():
            return
        for index, step in enumerate(steps):
            settings = describe_settings(step, session.input_or_nearest(index))
            sign, tone = "", "warning"
            if session.problem and index == session.failed_step:
                sign, tone = "failed", "error"
            elif notices := session.notices_of(index):
                sign = counted(len(notices), "notice")
            self.steps.describe(index, step.declaration.title, settings, sign, tone)
        self._share_height()

    def _share_height(self) -> None:
        """Give the list what it needs of its own share, and of any room that the form has spare."""
        spare = self.steps.height() + self.form.spare_height
        most = max(round(_LIST_SHARE * self.height()), spare)
        self.steps.setMaximumHeight(min(self.steps.needed_height, most))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._share_height()

    def _fill_flow_menu(self) -> None:
        menu, document, project = self.flow_menu, self._document, self._document.project
        menu.clear()
        viewed = {flow.data_set for flow in project.flows}
        for index, flow in enumerate(project.flows):
            action = menu.addAction(
                menu_text(flow.name + (f" on {flow.data_set}" if len(viewed) > 1 else "")),
                partial(document.switch, "Switch flow", project.with_active_flow(index)),
            )
            action.setCheckable(True)
            action.setChecked(index == project.active_flow)
        menu.addAction("New flow from this one", self._copy_flow)
        menu.addAction("Rename flow…", self._rename_flow)
        menu.addAction("Delete flow", self._delete_flow).setEnabled(len(project.flows) > 1)
        menu.addSeparator()
        menu.addMenu(self.preset_menu)
        menu.addAction(
            "Load preset…",
            lambda: self.load_preset(
                QFileDialog.getOpenFileName(self, "Load preset", "", _PRESET_FILTER)[0]
            ),
        )
        menu.addAction("Save flow as preset…", self._save_preset).setEnabled(bool(project.steps))

    def _fill_preset_menu(self) -> None:
        own = sorted(user_folder("presets").glob(f"*{PRESET_SUFFIX}"))
        groups = {"Yours": {path.stem: path for path in own}} | {
            heading: {each.name: each.path for each in offered_presets() if each.suits == kind}
            for kind, heading in DATA_KINDS.items()
        }
        self.preset_menu.clear()
        for heading, presets in groups.items():
            if presets:
                self.preset_menu.addSection(heading)
            for name, path in presets.items():
                self.preset_menu.addAction(menu_text(name), partial(self.load_preset, path))

    def _copy_flow(self) -> None:
        project = self._document.project
        name = unused_name("Flow", ["Flow", *(flow.name for flow in project.flows)])
        flows = (
            *project.flows,
            project.flows[project.active_flow].but(name=name),
        )
        self._document.edit("New flow", project.but(flows=flows, active_flow=len(flows) - 1))

    def _rename_flow(self) -> None:
        project = self._document.project
        flows, index = list(project.flows), project.active_flow
        name, accepted = QInputDialog.getText(self, "Rename flow", "Name", text=flows[index].name)
        if accepted and name.strip():
            flows[index] = flows[index].but(name=name.strip())
            self._document.edit("Rename flow", project.but(flows=tuple(flows)))

    def _delete_flow(self) -> None:
        project = self._document.project
        gone = project.active_flow
        flows = (*project.flows[:gone], *project.flows[gone + 1 :])
        others = [index for index in range(len(project.flows)) if index != gone]
        alike = (i for i in others if project.flows[i].data_set == project.data_set.name)
        project = project.with_active_flow(index := next(alike, others[0]))
        self._document.switch(
            "Delete flow", project.but(flows=flows, active_flow=others.index(index))
        )

    def load_preset(self, path: Path | str) -> None:
        if not path:
            return
        try:
            recipe, old = load_preset(Path(path)), self._document.project.steps
        except QuatseisError as error:
            self._session.failed.emit(str(error))
            return
        steps = tuple(with_marks_of(recipe.steps, old))
        use_recipe(self._document, recipe.but(steps=steps), "Load preset")
        kept = [step.marks for step in steps]
        if lost := [s.declaration.title for s in old if s.marks and s.marks not in kept]:
            self._session.announced.emit(
                f"The preset has no place for your marks in {', '.join(lost)}. Undo restores them."
            )

    def _save_preset(self) -> None:
        recipe, folder = self._document.project.recipe, user_folder("presets")
        folder.mkdir(parents=True, exist_ok=True)
        chosen = QFileDialog.getSaveFileName(
            self, "Save preset", str(folder / (recipe.name + PRESET_SUFFIX)), _PRESET_FILTER
        )[0]
        try:
            if chosen:
                save_preset(recipe, Path(chosen.removesuffix(PRESET_SUFFIX) + PRESET_SUFFIX))
        except QuatseisError as error:
            self._session.failed.emit(str(error))
