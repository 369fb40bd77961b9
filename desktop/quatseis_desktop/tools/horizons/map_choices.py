"""The controls that say what a horizon's map shows, and where the data are read for it."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QBoxLayout, QCheckBox, QDoubleSpinBox, QSlider, QWidget

from quatseis.data.attribute import Attribute, grouped
from quatseis.data.horizon import Horizon
from quatseis.engine.previews.horizon_maps import needs_base, window_of
from quatseis.figures.scene import Scene
from quatseis.framework.kinds import AttributeMethod
from quatseis.framework.registry import all_methods
from quatseis.horizons.maps import STATISTICS
from quatseis.project.view import MapChoice
from quatseis_desktop.tools.horizons.picker import Picker
from quatseis_desktop.widgets import (
    choice,
    column,
    configured,
    holding,
    number,
    offer,
    offer_grouped,
    row,
    select,
    set_quietly,
)

_WHERE = {
    "on": "On the horizon",
    "window": "In a window",
    "between": "Between the two",
    "slice": "On a slice between",
}


def base_of(picker: Picker) -> Horizon | None:
    """Return the second horizon of a map between two: the one that is named, or else any other."""
    others = [each for each in picker.document.project.horizons if each is not picker.chosen]
    named = (each for each in others if each.name == picker.document.view.horizon.map.base)
    return next(named, others[0] if others else None)


class MapChoices(QWidget):
    """Its rows stand side by side where there is room."""

    def __init__(self, picker: Picker) -> None:
        super().__init__()
        self._picker = picker
        self.what = configured(choice({}, self._choose), maxVisibleItems=24)
        self.attribute = configured(self._choice("attribute", {}), maxVisibleItems=28)
        self.where, self.base = self._choice("where", _WHERE), self._choice("base", {})
        self.statistic = self._choice("statistic", STATISTICS)
        self.shift = self._length(lambda value: self._set(shift=value), "Below the horizon")
        self.edges = [self._length(self._set_window, f"The window's {e}") for e in ("top", "base")]
        self.share = configured(
            QSlider(Qt.Orientation.Horizontal), maximum=100, accessibleName="Share of the way"
        )
        self.share.valueChanged.connect(lambda percent: self._set(share=percent / 100))
        self.contours = QCheckBox("Contours")
        self.contours.clicked.connect(lambda on: self._set(contours=on))
        self.interval = number(0, 1e4, "", 1, lambda value: self._set(interval=value or None))
        configured(self.interval, specialValueText="auto", accessibleName="Contour interval")
        self.interval.setMinimumWidth(self.fontMetrics().horizontalAdvance("100 ms (auto)") + 32)
        self.what.setAccessibleName("What is mapped")
        first = row(self.what, self.attribute, self.base)
        self._reading = holding(
            row(self.where, self.shift, *self.edges, self.statistic, self.share)
        )
        self._rows = column(first, self._reading)
        self.setLayout(self._rows)
        for each in (self._reading, self.attribute, self.base):  # Or they would widen the dock.
            each.hide()

    def _choice(self, name: str, options: Mapping[Any, str]) -> Any:
        box = choice(options, lambda value: self._set(**{name: value}))
        return configured(box, accessibleName=name.capitalize())

    def _length(self, changed: Any, hint: str) -> QDoubleSpinBox:
        box = number(-1e4, 1e4, "", 0, lambda value: changed(value / self._factor))
        return configured(box, toolTip=hint, accessibleName=hint)

    @property
    def _factor(self) -> float:
        scene = self._picker.session.scene
        return scene.vertical.factor if scene else 1.0

    @property
    def choice(self) -> MapChoice:
        """The view's, unless its data set has gone or has another name."""
        project = self._picker.document.project
        own = project.view.horizon.map
        is_gone = own.of == "data set" and own.source not in project.names
        return own.but(of="vertical", source=None) if is_gone else own

    def _set(self, **changes: Any) -> None:
        self._picker.look(map=self.choice.but(**changes))

    def _set_window(self, _: float) -> None:
        self._set(window=tuple(box.value() / self._factor for box in self.edges))

    def _choose(self, key: str) -> None:
        of, _, source = key.partition(":")
        shown = self._picker.document.view.attribute.name
        self._set(of=of, source=source or None, attribute=shown if of == "method" else None)

    def set_wide(self, is_wide: bool) -> None:
        direction = QBoxLayout.Direction
        self._rows.setDirection(direction.LeftToRight if is_wide else direction.TopToBottom)

    def offer_attributes(self, offered: Mapping[str, Attribute], shown: str | None) -> None:
        groups = grouped(offered).items()
        titles = {group: {name: offered[name].title for name in names} for group, names in groups}
        offer_grouped(self.attribute, titles, shown)
        self.attribute.setVisible(len(offered) > 1)

    def follow(self, scene: Scene) -> None:
        chosen, project, scale = self.choice, self._picker.document.project, scene.vertical
        methods = [each for each in all_methods().values() if isinstance(each, AttributeMethod)]
        sets = [name for name in project.names if len(project.names) > 1 or name == chosen.source]
        own = {"vertical:": scale.name.capitalize(), "confidence:": "Confidence"}
        groups = {
            "The horizon": own | {"thickness:": "Thickness"},
            "Data": {"seismic:": "Amplitude"} | {f"data set:{name}": name for name in sets},
            "Attributes": {f"method:{each.name}": each.title for each in methods},
        }
        offer_grouped(self.what, groups, f"{chosen.of}:{chosen.source or ''}")
        others = [each.name for each in project.horizons if each is not self._picker.chosen]
        base = base_of(self._picker)
        offer(self.base, {name: f"and {name}" for name in others}, base and base.name)
        select(self.where, chosen.where)
        select(self.statistic, chosen.statistic)
        lengths = chosen.shift, *window_of(chosen, scene.gather)
        for box, length in zip((self.shift, *self.edges), lengths, strict=True):
            configured(box, suffix=f" {scale.unit}", singleStep=scale.factor * scene.gather.dt)
            set_quietly(box, scale.factor * length)
        set_quietly(self.share, round(100 * chosen.share))
        set_quietly(self.interval, chosen.interval or 0)
        configured(self.interval, suffix=f" {scale.unit}", enabled=chosen.contours)
        self.contours.setChecked(chosen.contours)
        self._reading.setVisible(chosen.reads_data)
        self.base.setVisible(needs_base(chosen) and bool(others))
        self.shift.setVisible(chosen.where == "on")
        for box in self.edges:
            box.setVisible(chosen.where == "window")
        self.statistic.setVisible(chosen.where in ("window", "between"))
        self.share.setVisible(chosen.where == "slice")
        if chosen.of != "method":
            self.attribute.hide()
