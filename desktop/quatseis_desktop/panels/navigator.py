"""The bar over the canvas: which gathers, which component, which step, and where a cube is cut."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QButtonGroup, QFrame, QSlider, QSpinBox, QToolButton, QWidget

from quatseis.data.region import TIME_AXIS
from quatseis.figures.marks.section_lines import CUT_AXES
from quatseis.figures.scene import Scene
from quatseis.project.view import Cut
from quatseis_desktop.panels.cut_controls import CutControl
from quatseis_desktop.panels.gather_box import GatherBox
from quatseis_desktop.panels.sorting import Sorting
from quatseis_desktop.state.session import Session
from quatseis_desktop.widgets import (
    STRETCH,
    button,
    choice,
    column,
    configured,
    holding,
    label,
    menu_text,
    offer,
    row,
    set_quietly,
    tool,
)

_USUAL_COUNTS = (2, 3, 4, 6, 10, 20)


class Navigator(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._document = session, session.document
        self.components = QButtonGroup(self)
        self.components.idClicked.connect(self._choose_component)
        self._component_row = row()
        self._component_row.setSpacing(1)
        self._make_gather_controls()
        self.sorting = Sorting(session)
        self.section = label(tone="faint")
        self.step_title = label(tone="heading")
        self.step_title.setMinimumWidth(1)
        self.whole_flow = button(
            "Show the whole flow", lambda: self._document.look(step=None), primary=True, hint="S"
        )
        self._step_sign = configured(QFrame(), objectName="step-sign", visible=False)
        self._step_sign.setLayout(sign := row(self.step_title, STRETCH, self.whole_flow))
        sign.setContentsMargins(8, 2, 2, 2)
        self._make_cube_controls()
        self.cuts: dict[int, CutControl] = {}
        self._slider_row = row()
        self._layout_key: object = None
        layout = column(
            row(
                self._component_row,
                self.planes,
                self.large,
                self._pair,
                self._increment,
                STRETCH,
                self.section,
                self._stepper,
                self.gathers,
                self.sorting,
            ),
            self._slider_row,
            self._step_sign,
        )
        layout.setContentsMargins(8, 3, 8, 3)
        layout.setSpacing(2)
        self.setLayout(layout)
        session.scene_changed.connect(self._follow)

    def _make_gather_controls(self) -> None:
        self.gather = GatherBox(self._session)
        self.gather_label, self.gather_count = label(), label(tone="faint")
        self.previous = tool(
            "chevron-left", "Previous gather (PgUp)", lambda: self._step_gather(-1)
        )
        self.next = tool("chevron-right", "Next gather (PgDown)", lambda: self._step_gather(1))
        self._stepper = holding(
            row(self.gather_label, self.previous, self.gather, self.next, self.gather_count)
        )
        self.gathers = choice({}, lambda count: self._document.look(gathers=count))
        configured(
            self.gathers,
            accessibleName="Gathers side by side",
            toolTip="How many gathers stand side by side. Auto is one, or all after a stack",
            focusPolicy=Qt.FocusPolicy.TabFocus,
            minimumContentsLength=7,
        )

    def _make_cube_controls(self) -> None:
        self.planes = choice({}, lambda name: self._document.look(planes=name))
        self.planes.setMinimumContentsLength(13)
        self.across = choice({}, lambda axis: self._choose_axis(0, axis))
        self.down = choice({}, lambda axis: self._choose_axis(1, axis))
        self._pair = holding(
            row(label("across", "faint"), self.across, label("down", "faint"), self.down)
        )
        self.large = choice({}, lambda name: self._document.look(large=name))
        configured(self.large, minimumContentsLength=9, toolTip="Which panel is large (V)")
        self.increment = configured(
            QSpinBox(),
            minimum=1,
            maximum=999,
            keyboardTracking=False,
            accessibleName="Increment",
            toolTip="Lines or samples in each step through the cube",
        )
        self.increment.valueChanged.connect(lambda count: self._document.look(increment=count))
        self._increment = holding(row(label("step", "faint"), self.increment))
        for unless_cube in (self.planes, self.large, self._pair, self._increment):
            unless_cube.hide()  # Or the window would widen to hold them all.

    @property
    def sliders(self) -> list[QSlider]:
        return [control.slider for control in self.cuts.values()]

    def step(self, by: int, slices: bool = False) -> None:
        """To the next gather, or through a cube along the axis that the first panel cuts."""
        scene, survey = self._session.scene, self._session.survey
        is_alone = survey is not None and self._session.gathers_per_page == len(survey)
        if scene and len(scene.gather.space) > 1 and (slices or is_alone):
            plane, name = scene.planes[0], scene.panels[0].name
            axes = TIME_AXIS, *range(len(scene.gather.space))
            axis = next(a for a in axes if a not in (plane.across, plane.down))
            self._step_cut(CUT_AXES.get(name, axis) if name else axis, by)
        else:
            self._step_gather(by)

    def _step_cut(self, axis: int, by: int) -> None:
        if scene := self._session.scene:
            self._cut(axis, scene.position[axis] + by * scene.view.increment)

    def next_large(self) -> None:
        """Make each of a cube's panels large in turn, and then none."""
        if self.large.isVisible():
            following = (self.large.currentIndex() + 1) % self.large.count()
            self._document.look(large=self.large.itemData(following))

    def _step_gather(self, by: int) -> None:
        """Several gathers side by side turn as one page."""
        survey, count = self._session.survey, self._session.gathers_per_page
        if survey and count < len(survey):
            last = len(survey) - count
            first = min(self._document.view.gather, last)
            self._document.look(gather=min(max(first + by * count, 0), last))

    def next_component(self) -> None:
        if scene := self._session.scene:
            self._choose_component((scene.component + 1) % len(scene.gather.components))

    def _choose_component(self, index: int) -> None:
        if scene := self._session.scene:
            every = index == len(scene.gather.components)
            planes = "slice" if every and scene.view.planes == "all" else scene.view.planes
            self._document.look(
                all_components=every, component=scene.component if every else index, planes=planes
            )

    def _choose_axis(self, side: int, axis: int) -> None:
        """Choosing the other side's axis swaps the two."""
        if scene := self._session.scene:
            pair = list(scene.pair)
            if axis == pair[1 - side]:
                spare = next(a for a in range(len(scene.gather.space)) if a != axis)
                pair[1 - side] = spare if pair[side] == TIME_AXIS else pair[side]
            pair[side] = axis
            self._document.look(pair=tuple(pair))

    def _cut(self, axis: int, index: int) -> None:
        if scene := self._session.scene:
            position = list(scene.position)
            position[axis] = min(max(index, 0), scene.gather.whole[axis].stop - 1)
            self._document.look(position=tuple(position))

    def _follow(self) -> None:
        scene, survey = self._session.scene, self._session.survey
        self.setEnabled(scene is not None)
        if not (scene and survey):
            return
        gather = scene.gather
        key = gather.components, [axis.name for axis in gather.axes], gather.domain, len(survey)
        if key != self._layout_key:
            self._layout_key = key
            self._rebuild(scene)
        every = len({plane.component for plane in scene.planes}) > 1
        if chosen := self.components.button(len(gather.components) if every else scene.component):
            chosen.setChecked(True)
        self.gather.follow()
        self.gather_label.setText(", ".join(self.gather.words) or gather.label)
        self._follow_gathers(scene, len(survey))
        self._follow_step()
        self._pair.setVisible(bool(self.cuts) and scene.view.planes == "pair")
        self.large.setVisible(bool(self.cuts) and scene.view.planes == "all")
        if self.cuts:
            self._follow_cube(scene)

    def _follow_cube(self, scene: Scene) -> None:
        gather, view = scene.gather, scene.view
        names = {
            "all": "Slice and sections",
            "slice": f"{scene.vertical.name.capitalize()} slice",
            "inline": f"One {gather.axes[0].name}",
            "crossline": f"One {gather.axes[1].name}",
        }
        if len(view.path) > 1 or view.planes == "path":
            names["path"] = "Arbitrary line"
        if len(gather.space) > 2:
            names = {"all": names["all"], "slice": names["slice"]}
        offer(self.planes, names | {"pair": "Any two axes"}, view.planes)
        axes = {index: axis.name for index, axis in enumerate(gather.axes)}
        offer(self.across, axes, scene.pair[0])
        offer(self.down, {TIME_AXIS: scene.vertical.name} | axes, scene.pair[1])
        titles: dict[Cut, str] = {
            "inline": axes[0],
            "crossline": axes[1],
            "slice": "slice",
            "path": "line",
        }
        shown = {panel.name for panel in scene.panels}
        large = {name: f"Large {title}" for name, title in titles.items() if name in shown}
        offer(self.large, {None: "Equal panels", **large}, view.large)
        set_quietly(self.increment, view.increment)
        free = {scene.planes[0].across, scene.planes[0].down} if len(scene.planes) == 1 else set()
        for axis, control in self.cuts.items():
            is_time = axis == TIME_AXIS
            values = scene.vertical.factor * gather.vertical if is_time else scene.axis(axis).values
            control.follow(values, scene.position[axis], view.increment)
            control.setEnabled(axis not in free)

    def _follow_gathers(self, scene: Scene, total: int) -> None:
        count, chosen = self._session.gathers_per_page, self._document.view.gathers
        first = min(self.gather.index, total - count) + 1
        span = f"{first}–{first + count - 1}" if count > 1 else first
        self.gather_count.setText(f"{span} of {total}")
        compared = scene.comparison
        is_of_all = compared.recipe.takes_whole_survey and compared.stands_alone
        is_of_all = is_of_all and not compared.awaits_result
        self._stepper.setVisible(count < total and not is_of_all)
        is_section = count == scene.gather.trace_count
        self.section.setText(
            f"A section of {count:,} gathers" if is_section else scene.gather.label
        )
        self.section.setVisible(1 < count == total)
        counts = {each for each in _USUAL_COUNTS if each < total}
        counts |= {chosen} if isinstance(chosen, int) else set()
        titles = {each: f"{each} at once" for each in sorted({1, *counts})}
        offer(self.gathers, {"auto": "Auto", **titles, "all": "All"}, chosen)
        self.gathers.setVisible(total > 1 and len(scene.gather.space) == 1 and not is_of_all)

    def _follow_step(self) -> None:
        view, steps = self._document.view, self._document.project.steps
        if view.step is not None:
            step, place = steps[view.step], f"step {view.step + 1} of {len(steps)}"
            self.step_title.setText(
                f"Only {place}: {step.declaration.title}"
                if step.enabled
                else f"The flow as far as {place}, which is off"
            )
        self._step_sign.setVisible(view.step is not None)

    def _rebuild(self, scene: Scene) -> None:
        for layout in (self._component_row, self._slider_row):
            while item := layout.takeAt(0):
                if old := item.widget():
                    old.setParent(None)
                    old.deleteLater()
        for old in self.components.buttons():
            self.components.removeButton(old)
        names, is_cube = scene.gather.components, len(scene.gather.space) > 1
        for index, name in enumerate((*names, "All") if len(names) > 1 else ()):
            made = configured(
                QToolButton(), text=menu_text(name), checkable=True, toolTip="Component (C)"
            )
            made.setMinimumWidth(34)
            self.components.addButton(made, index)
            self._component_row.addWidget(made)
        self.planes.setVisible(is_cube)
        self._increment.setVisible(is_cube)
        self.cuts = {}
        for axis in (*range(len(scene.gather.space)), TIME_AXIS) if is_cube else ():
            if axis == TIME_AXIS:
                control = CutControl(scene.vertical.name, scene.vertical.unit)
            else:
                control = CutControl(scene.axis_label(axis), "")
            control.chosen.connect(lambda index, axis=axis: self._cut(axis, index))
            control.stepped.connect(lambda by, axis=axis: self._step_cut(axis, by))
            self.cuts[axis] = control
            self._slider_row.addWidget(control, 1)
