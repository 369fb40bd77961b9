"""The dialogs that give horizons to a step: as its region, or as its ties."""

from PySide6.QtWidgets import QCheckBox, QComboBox, QDialog, QFormLayout, QWidget

from quatseis.data.region import Bound, Region
from quatseis.errors import ParameterError
from quatseis.framework.kinds import takes_region
from quatseis.project.data_sets import unused_name
from quatseis.project.horizons import with_horizons_tied
from quatseis_desktop.state.marking import Target
from quatseis_desktop.tools.horizons.picker import Picker
from quatseis_desktop.widgets import (
    STRETCH,
    button,
    choice,
    column,
    configured,
    label,
    number,
    row,
    select,
    set_text,
)


class _HorizonDialog(QDialog):
    """It stays open, and says why, if `_apply` refuses."""

    def __init__(self, parent: QWidget, picker: Picker, title: str, verb: str, hint: str) -> None:
        super().__init__(parent)
        configured(self, windowTitle=title, minimumWidth=440)
        self._picker, self._document, self.form = picker, picker.document, QFormLayout()
        self.note = label(hint, "faint", wrap=True)
        self.confirm = configured(button(verb, self._confirm, primary=True), default=True)
        buttons = row(STRETCH, button("Cancel", self.reject), self.confirm)
        self.setLayout(column(self.form, self.note, STRETCH, buttons, margin=12))

    def _horizons(self, name: str, none: str = "") -> QComboBox:
        names = {each.name: each.name for each in self._document.project.horizons}
        return configured(choice(names | ({None: none} if none else {})), accessibleName=name)

    def _confirm(self) -> None:
        try:
            self._apply()
        except ParameterError as error:
            set_text(self.note, str(error), "error")
            self.adjustSize()
        else:
            self.accept()

    def _apply(self) -> None:
        raise NotImplementedError


class BoundDialog(_HorizonDialog):
    def __init__(self, parent: QWidget, picker: Picker) -> None:
        hint = (
            "For a window, take one horizon twice, with two shifts. The region follows when its "
            "horizons are edited."
        )
        super().__init__(parent, picker, "A region between horizons", "Make the region", hint)
        assert picker.session.scene is not None
        assert picker.chosen is not None
        self._scale = scale = picker.session.scene.vertical
        self.top = self._horizons("Top", "The record's start")
        self.base = self._horizons("Base", "The record's end")
        select(self.top, picker.chosen.name)
        select(self.base, None)
        self.shifts = [number(-1e5, 1e5, f" {scale.unit}", 1) for _ in range(2)]
        for box, shift in zip((self.top, self.base), self.shifts, strict=True):
            line = row(box, label("moved down"), shift)
            line.setStretch(0, 1)
            self.form.addRow(box.accessibleName(), line)
        step = self._document.step
        fits = bool(step and takes_region(step.declaration))
        title = f"Confine {step.declaration.title} to it" if step and fits else ""
        self.confine = configured(QCheckBox(title), checked=fits)
        if fits:
            self.form.addRow("", self.confine)

    def _apply(self) -> None:
        project, step = self._document.project, self._document.step
        found = [self._picker.named(box.currentData()) for box in (self.top, self.base)]
        top, base = (
            Bound(horizon=horizon, shift=shift.value() / self._scale.factor) if horizon else None
            for horizon, shift in zip(found, self.shifts, strict=True)
        )
        names = list(dict.fromkeys(each.name for each in found if each))
        word = "Around" if top and base else "Below" if top else "Above"
        title = " to ".join(names) if len(names) != 1 else f"{word} {names[0]}"
        name = unused_name(title, [each.name for each in project.regions])
        regions = *project.regions, Region.between(name, top, base)
        project = project.but(regions=regions, view=project.view.but(region=name))
        if step and self.confine.isChecked():
            steps = list(project.steps)
            steps[self._document.selected] = step.but(region=name)
            project = project.with_live_steps(steps)
        self._document.edit(f"Set {name}", project)


class TieDialog(_HorizonDialog):
    def __init__(self, parent: QWidget, picker: Picker) -> None:
        hint = (
            "Choose one reflector, as tracked on the PP data and on the PS data in their own time."
        )
        super().__init__(parent, picker, "Tie a PP and a PS horizon", "Add the ties", hint)
        self.pp, self.ps = self._horizons("PP"), self._horizons("PS")
        self.ps.setCurrentIndex(self.ps.count() - 1)
        self.pp.setCurrentIndex(max(self.ps.count() - 2, 0))
        for box in (self.pp, self.ps):
            self.form.addRow(box.accessibleName(), box)

    def _apply(self) -> None:
        session, target = self._picker.session, Target.last(self._document, "tie")
        if target is None:
            raise ParameterError(
                "No step of this flow takes ties. Show the PP data, and add a step that registers "
                "PS to them."
            )
        pp, ps = (self._picker.named(box.currentData()) for box in (self.pp, self.ps))
        gather = session.input_or_nearest(target.index)
        if session.cube or not (pp and ps and gather):
            raise ParameterError("This cube is too large to register whole. Read a part of it.")
        tied = with_horizons_tied(target.step, gather, pp, ps)
        self._document.replace_step("Tie the horizons", tied, index=target.index)
