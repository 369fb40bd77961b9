"""The velocity tool's controls, around its plots."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QDoubleSpinBox,
    QFormLayout,
    QMenu,
    QToolButton,
    QWidget,
    QWidgetAction,
)

from quatseis.figures.charts.velocity.pictures import Analysis
from quatseis.formats.notices import counted
from quatseis.methods.velocity.parameters import ScanParameters
from quatseis_desktop.state.session import Session
from quatseis_desktop.tools.velocity import migrations, steps
from quatseis_desktop.tools.velocity.pick_sets import PickSetMenu
from quatseis_desktop.tools.velocity.picker import Picker
from quatseis_desktop.tools.velocity.track import AFTER, BEFORE, INTERVAL
from quatseis_desktop.tools.velocity.tracks import Tracks
from quatseis_desktop.widgets import (
    STRETCH,
    button,
    choice,
    column,
    configured,
    holding,
    label,
    number,
    offer,
    row,
    select,
    set_quietly,
    set_text,
    tip,
    tool,
)

_PAGES = {
    "gather": "Gather and stack",
    "constant": "Constant-velocity stacks",
    "stack": "Velocity over the stack",
    "field": "Velocity field",
}
_SIDES = {"both": "Both sides", "positive": "Positive offsets", "negative": "Negative offsets"}
# The title, the greatest value and unit as shown, and how many of those make a stored one.
_SETTINGS = {
    "window": ("Window", 2000, " ms", 1000),
    "agc": ("AGC", 20000, " ms", 1000),
    "stretch": ("Stretch mute", 1000, " %", 100),
}
_HINT = (
    "Click to pick, drag to adjust, right-click to remove. PgUp and PgDown page; the wheel zooms."
)
_KEYS = {"interval": INTERVAL, "previous": BEFORE, "next": AFTER, "muted": "#e09080"}


class VelocityTool(QWidget):
    """`stacked` says that the flow now gives the stack or the image, which is to be seen."""

    hovered = Signal(str)
    stacked = Signal()

    def __init__(self, session: Session, enlarge: QToolButton) -> None:
        super().__init__()
        self._session, self._document = session, session.document
        self.picker = picker = Picker(self, session)
        self.graphics, self.set_menu = Tracks(picker), PickSetMenu(self, picker)
        self.graphics.hovered.connect(self.hovered)
        self.sets = configured(
            choice({}, self.set_menu.choose), toolTip="The set of picks", minimumWidth=90
        )
        self.pages = configured(choice(_PAGES, picker.show_page), minimumContentsLength=17)
        self.sides = choice(_SIDES, lambda side: picker.set_scan(side=side))
        self.boxes = self._make_boxes()
        self.stack = button(
            "Stack the line", self._stack, True, "Add moveout with these picks, and a stack"
        )
        self.again = button(
            "Migrate again", self._migrate, True, "Go back to the migration, with these picks"
        )
        self.again.hide()
        self.automatic = configured(button("Pick automatically"), menu=QMenu(self))
        self.automatic.menu().addAction("This gather", picker.pick_gather)
        self.automatic.menu().addAction("The whole line, at each step", picker.pick_line)
        self.note, self.place = label(_HINT, "faint", wrap=True), label()
        keys = (f'<span style="color:{shade}">■</span> {name}' for name, shade in _KEYS.items())
        legend = configured(label("&nbsp; ".join(keys)), textFormat=Qt.TextFormat.RichText)
        sets = configured(
            tool("dots-horizontal", "New, import, export, rename"), menu=self.set_menu
        )
        paging = (
            tool("page-first", "Previous picks (Ctrl+PgUp)", partial(picker.jump, -1)),
            tool("chevron-left", "A step back (PgUp)", partial(picker.step, -1)),
            tool("chevron-right", "A step on (PgDown)", partial(picker.step, 1)),
            tool("page-last", "Next picks (Ctrl+PgDown)", partial(picker.jump, 1)),
        )
        boxes = self.boxes
        actions = self.automatic, self.stack, self.again
        first = row(self.sets, sets, *paging, boxes["stride"], STRETCH, *actions, enlarge)
        second = row(
            self.pages,
            boxes["supergather"],
            boxes["vmin"],
            boxes["vmax"],
            self._make_settings(),
            STRETCH,
        )
        body = column(
            first, second, self.graphics, row(self.place, STRETCH, legend), self.note, margin=4
        )
        body.setStretch(2, 1)
        self.setLayout(body)
        for each in (self.sets, self.pages, *actions, sets, *paging):
            each.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # The keys stay with the plots.
        picker.changed.connect(self._follow)
        self.set_menu.show_component(picker.settled.is_converted)

    def _make_boxes(self) -> dict[str, QDoubleSpinBox]:
        picker = self.picker
        stride = number(1, 9999, changed=lambda value: picker.look(stride=int(value)))
        width = number(1, 99, changed=lambda value: picker.look(supergather=int(value) | 1))
        boxes = {
            "stride": configured(
                stride, prefix="step ", toolTip="Midpoints in one step along the line"
            ),
            "supergather": configured(
                width, prefix="sum ", singleStep=2, toolTip="Midpoints in a supergather"
            ),
        }
        for name, prefix in (("vmin", "from "), ("vmax", "to ")):
            box = number(20, 30000, " m/s", changed=partial(self._set, name, 1))
            boxes[name] = configured(box, prefix=prefix, singleStep=100)
        for name, (_, most, unit, factor) in _SETTINGS.items():
            box = number(
                0 if name == "agc" else 1, most, unit, changed=partial(self._set, name, factor)
            )
            boxes[name] = configured(box, singleStep=50 if name == "agc" else 4)
        boxes["agc"].setSpecialValueText("no gain")
        for name, box in boxes.items():
            box.setAccessibleName(name)
            box.lineEdit().returnPressed.connect(self.graphics.setFocus)
            if name in ScanParameters.model_fields:
                box.setToolTip(tip(ScanParameters.model_fields[name].description or ""))
        return boxes

    def _make_settings(self) -> QToolButton:
        form, menu = QFormLayout(), QMenu(self)
        for name, (title, *_) in _SETTINGS.items():
            form.addRow(title, self.boxes[name])
        form.addRow("Offsets", configured(self.sides, minimumContentsLength=12))
        menu.addAction(configured(QWidgetAction(menu), defaultWidget=holding(form)))
        return configured(tool("tune", "Window, gain, stretch mute and side"), menu=menu)

    def _set(self, name: str, factor: float, value: float) -> None:
        self.picker.set_scan(**{name: value / factor or None})

    def _stack(self) -> None:
        if (survey := self._session.survey) is None:
            return
        project = steps.with_stack(self._document.project, survey)
        moveouts = [at for at, step in enumerate(project.steps) if step.pick_sets]
        self._document.edit("Stack the line", project, select=moveouts[-1])
        self.stacked.emit()
        self._session.step_jobs.run_once_known()

    def _migrate(self) -> None:
        project, at = steps.with_migration_repeated(self._document.project)
        self.stacked.emit()
        self._document.switch("Migrate again", project)
        self._document.select(at)
        self._session.step_jobs.run_once_known()

    def _follow(self) -> None:
        picker, project = self.picker, self._document.project
        picks, analysis = picker.settled, picker.analysis
        names = dict.fromkeys([*(each.name for each in project.velocities), picks.name])
        offer(self.sets, {name: name for name in names}, picks.name)
        is_migrated = migrations.migrated_set(project) is not None
        for each, is_shown in ((self.stack, not is_migrated), (self.again, is_migrated)):
            each.setVisible(is_shown)
            each.setEnabled(bool(picks.functions))
        self.automatic.setEnabled(analysis is not None)
        self.place.setText(self._describe(analysis) if analysis else "")
        warning = picker.problem or (analysis and self._warning(analysis))
        set_text(self.note, warning or _HINT, "warning" if warning else "faint")
        self.note.setVisible(bool(warning) or len(picks.functions) < 2)
        if analysis is None or picker.held:
            return
        settings = steps.scan_settings(project)
        values = dict(zip(("vmin", "vmax"), settings.span, strict=True))
        values |= {"stride": picker.stride, "supergather": picker.width}
        values |= {
            name: each[-1] * (getattr(settings, name) or 0) for name, each in _SETTINGS.items()
        }
        for name, value in values.items():
            if self.boxes[name].value() != round(value):
                set_quietly(self.boxes[name], value)
        select(self.sides, settings.side)

    def _describe(self, analysis: Analysis) -> str:
        request, picker = analysis.request, self.picker
        parts = [request.line.survey.geometry.label(request.index), counted(analysis.fold, "trace")]
        if own := picker.own:
            parts.append(counted(len(own), "pick"))
        elif request.settled.functions:
            parts.append("velocities from the neighbours")
        if pick := picker.chosen:
            ratio = f", Vp/Vs {pick.vp_vs:g}" if pick.vp_vs else ""
            parts.append(f"{1000 * pick.time:.6g} ms, {pick.velocity:.0f} m/s{ratio}")
        return " · ".join(filter(None, parts))

    def _warning(self, analysis: Analysis) -> str:
        if not steps.has_midpoint_gathers(self._session):
            return "These are not midpoint gathers, so dip will bias their velocities."
        if analysis.is_opposed:
            return (
                "The polarity changes across the source, and is evened out here. Rotate to radial "
                "before stacking."
            )
        if steps.undoing(self._document.project):
            return "These traces were flat. Their moveout is put back, to pick whole velocities."
        return ""
