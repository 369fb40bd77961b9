"""The list of layers that lie over the panels, and the settings of the selected one."""

from functools import partial
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import (
    QFormLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QMenu,
    QSlider,
    QWidget,
)

from quatseis.data.attribute import Attribute, grouped
from quatseis.data.rounding import significant
from quatseis.engine.previews.layers import quantities_of
from quatseis.figures.attributes import AttributeScene
from quatseis.figures.colour_bars import scale_bars
from quatseis.figures.scaling.shading import ColourBar
from quatseis.figures.scene import Scene
from quatseis.project.data_sets import name_for_result
from quatseis.project.view import MOST_LAYERS, Clear, ColourScale, Layer
from quatseis_desktop.state.layer_results import UPDATING
from quatseis_desktop.state.session import Session
from quatseis_desktop.viewers.scale_editor import ScalePopup
from quatseis_desktop.widgets import (
    STRETCH,
    button,
    choice,
    column,
    configured,
    holding,
    label,
    menu_text,
    offer_grouped,
    row,
    select,
    set_quietly,
    set_text,
    tip,
    tool,
)

_CLEAR: dict[Clear, str] = {
    "auto": "As suits it",
    "nulls": "Only nulls",
    "weak": "Where weak",
    "below": "Below",
    "above": "Above",
}
_EMPTY = "Add an attribute or a data set, to draw it over the panels."


def _offered(scene: Scene | None) -> dict[str, Attribute]:
    if scene is None:
        return {}
    return scene.offered if isinstance(scene, AttributeScene) else quantities_of(scene.recipe)


class LayerPanel(QWidget):
    """The top row is the layer on top. `applies` tells of a new layer, or of the last one gone."""

    applies = Signal(bool)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._document = session, session.document
        self._titles: dict[object, str] = {}
        self.add_menu = QMenu(self)
        self.add_menu.aboutToShow.connect(self._fill_menu)
        self.add = configured(button("Add layer"), menu=self.add_menu)
        self.up = tool("arrow-up", "Move the layer up", lambda: self._move(1))
        self.down = tool("arrow-down", "Move the layer down", lambda: self._move(-1))
        self.remove = tool("delete-outline", "Remove the layer", self._remove)
        self.rows = configured(QListWidget(), accessibleName="Layers", minimumHeight=60)
        self.rows.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.rows.itemChanged.connect(self._tick)
        self.rows.currentRowChanged.connect(self._follow)
        self.attribute = choice({}, lambda name: self._set(attribute=name, scale=ColourScale()))
        configured(self.attribute, accessibleName="Attribute of the layer", maxVisibleItems=28)
        self.opacity = configured(
            QSlider(Qt.Orientation.Horizontal), maximum=100, accessibleName="Opacity of the layer"
        )
        self.opacity.valueChanged.connect(lambda percent: self._set(opacity=percent / 100))
        self.clear = configured(choice(_CLEAR, self._set_clear), accessibleName="Transparent")
        self.threshold = configured(QLineEdit(), accessibleName="Threshold", maximumWidth=80)
        self.threshold.editingFinished.connect(self._set_threshold)
        self.scale_popup = ScalePopup(self, session, self._bars)
        self.colours = tool("palette-outline", "Colours and range of the layer", self._edit_scale)
        self.message = label(wrap=True)
        self._form = QFormLayout()
        self._form.setContentsMargins(0, 0, 0, 0)
        self._form.addRow("Shows", self.attribute)
        self._form.addRow("Opacity", row(self.opacity, self.colours))
        self._form.addRow("Transparent", row(self.clear, self.threshold))
        self._settings = holding(self._form)
        tools = row(self.add, STRETCH, self.up, self.down, self.remove)
        self.setLayout(column(tools, self.rows, self._settings, self.message, margin=6))
        session.scene_changed.connect(self._follow)

    @property
    def _layers(self) -> tuple[Layer, ...]:
        return self._document.view.layers if self._document.is_open else ()

    @property
    def _place(self) -> int:
        return len(self._layers) - 1 - max(self.rows.currentRow(), 0)

    def _drawn(self, place: int) -> Scene | None:
        scene = self._session.scene
        return next((e for e in scene.layers if e.place == place), None) if scene else None

    def _bars(self) -> list[ColourBar]:
        bars = scale_bars(self._session.scene) if self._session.scene else []
        return [bar for bar in bars if bar.shading and bar.shading.place == self._place]

    def _fill_menu(self) -> None:
        menu, project, scene = self.add_menu, self._document.project, self._session.scene
        menu.clear()
        if project.recipe.active:
            shown = scene.attribute if isinstance(scene, AttributeScene) else None
            title = menu_text(shown.title) if shown else "The result"
            keep = partial(self._keep, shown.name if shown else None)
            menu.addAction(f"{title}, kept as it is now", keep)
            live, offered = menu.addMenu("Following the flow"), _offered(scene)
            if not shown:
                live.addAction("Its result", partial(self._add, Layer()))
            for group, names in grouped(offered).items():
                live.addSection(group)
                for name in names:
                    adding = partial(self._add, Layer(attribute=name))
                    live.addAction(menu_text(offered[name].title), adding)
            menu.addSeparator()
        for name in project.names:
            menu.addAction(menu_text(name), partial(self._add, Layer(data_set=name)))

    def _add(self, layer: Layer) -> None:
        self._document.look(layers=(*self._layers, layer))

    def _keep(self, attribute: str | None) -> None:
        """Pin the flow, so that the layer stays when the steps change."""
        project = self._document.project
        recipe = project.shown_recipe
        pins = {name: project.pin(name) for name in project.names}
        name = next(
            (k for k, pin in pins.items() if pin and pin.but(name=recipe.name) == recipe), ""
        )
        if not name:
            project = project.with_result_kept(name_for_result(recipe, project.data_sets), recipe)
            self._document.edit("Keep result", project)
        self._add(Layer(data_set=name or project.names[-1], attribute=attribute))

    def _set(self, **changes: Any) -> None:
        self._document.look(layers=self._document.view.layers_with(self._place, **changes))

    def _tick(self, item: QListWidgetItem) -> None:
        place = len(self._layers) - 1 - self.rows.row(item)
        is_shown = item.checkState() == Qt.CheckState.Checked
        self._document.look(layers=self._document.view.layers_with(place, is_shown=is_shown))

    def _move(self, by: int) -> None:
        layers, place, at = list(self._layers), self._place, self.rows.currentRow()
        layers.insert(place + by, layers.pop(place))
        self._document.look(layers=tuple(layers))
        self.rows.setCurrentRow(at - by)

    def _remove(self) -> None:
        layers, place = self._layers, self._place
        self._document.look(layers=layers[:place] + layers[place + 1 :])

    def _edit_scale(self) -> None:
        self.scale_popup.open(self.colours.mapToGlobal(self.colours.rect().bottomLeft()))

    def _set_clear(self, clear: Clear) -> None:
        """A new threshold starts in the middle of the colours."""
        layer, bars = self._layers[self._place], self._bars()
        middle = significant(sum(bars[0].span) / 2, 3) if bars else 0.0
        self._set(clear=clear, threshold=layer.threshold or middle)

    def _set_threshold(self) -> None:
        if not self.threshold.isModified():
            return
        self.threshold.setModified(False)
        text = self.threshold.text().strip().replace("−", "-")
        try:
            self._set(threshold=Layer.model_validate({"threshold": text}).threshold)
        except ValueError:
            self._say(f"{text:.30} is not a usable number. Type one such as 0.5 or -2e3.", "error")

    def _say(self, text: str, tone: str) -> None:
        set_text(self.message, text, tone)
        self.message.setVisible(bool(text))

    def _title(self, place: int) -> str:
        """A hidden layer is not computed, and keeps the title that it had."""
        layer, drawn = self._layers[place], self._drawn(place)
        if drawn and place not in self._session.layers.states:
            self._titles[layer.source] = drawn.captions.layer_name
        plain = ", ".join(filter(None, layer.source[::-1])) or "The flow's result"
        return self._titles.get(layer.source, plain)

    def _list(self) -> None:
        layers, states = self._layers, self._session.layers.states
        has_grown, had_any = len(layers) > self.rows.count(), self.rows.count() > 0
        with QSignalBlocker(self.rows):
            while self.rows.count() > len(layers):
                self.rows.takeItem(len(layers))
            self.rows.addItems([""] * (len(layers) - self.rows.count()))
            for place, layer in enumerate(layers):
                item, state = self.rows.item(len(layers) - 1 - place), states.get(place, "")
                mark = "" if not state else f" ({UPDATING if state == UPDATING else 'not drawn'})"
                item.setText(self._title(place) + mark)
                item.setToolTip(tip(item.text()))
                item.setCheckState(
                    Qt.CheckState.Checked if layer.is_shown else Qt.CheckState.Unchecked
                )
            if has_grown or self.rows.currentRow() < 0:
                self.rows.setCurrentRow(0)
        if has_grown or (had_any and not layers):
            self.applies.emit(has_grown)

    def _follow(self) -> None:
        self._list()
        layers, place = self._layers, self._place
        self.add.setEnabled(len(layers) < MOST_LAYERS)
        self.up.setEnabled(0 <= place < len(layers) - 1)
        self.down.setEnabled(place > 0)
        self.remove.setEnabled(bool(layers))
        self._settings.setVisible(bool(layers))
        if not layers:
            self._say(_EMPTY, "faint")
            return
        layer, drawn = layers[place], self._drawn(place)
        state, offered = self._session.layers.states.get(place, ""), _offered(drawn)
        self._say("" if state == UPDATING else state, "warning")
        groups = grouped(offered).items()
        titles = {group: {name: offered[name].title for name in names} for group, names in groups}
        offer_grouped(
            self.attribute, titles, isinstance(drawn, AttributeScene) and drawn.attribute.name
        )
        self._form.setRowVisible(self.attribute, isinstance(drawn, AttributeScene))
        self._settings.setEnabled(layer.is_shown)
        if (
            (opacity := layer.opacity) is None
            and drawn
            and place not in self._session.layers.states
        ):
            opacity = drawn.pictures.opacity
        set_quietly(self.opacity, round(100 * (1 if opacity is None else opacity)))
        self.colours.setEnabled(drawn is not None)
        select(self.clear, layer.clear)
        self.threshold.setVisible(layer.clear in ("below", "above"))
        if not self.threshold.isModified():
            self.threshold.setText(f"{layer.threshold:.7g}")
