"""The Compare menu: how Before and After are shown, and what they are measured against."""

from functools import partial
from typing import get_args

from quatseis.figures.comparison import PAIR
from quatseis.figures.scene import Scene
from quatseis.project.view import Comparison, Layer, Side
from quatseis_desktop.commands.menus.menu import Menu
from quatseis_desktop.commands.workbench import Workbench


class CompareMenu(Menu):
    def __init__(self, window: Workbench) -> None:
        super().__init__(window, "&Compare")
        menu = self._menu
        self._one_of(
            lambda name: self._document.look(comparison=name),
            [
                ("side", "Side by side", "0", "view-column-outline"),
                ("flip", "Flip in place", "F", "flip-to-front"),
                ("wipe", "Wipe", "X", "compare"),
            ],
        )
        over = self._add(
            "over", "After as a layer over Before", self._lay_over, "O", "layers-outline"
        )
        over.setCheckable(True)
        self._add("layers", "Layers…", lambda: window.docks.bring_up("layers"), "Shift+O")
        menu.addSeparator()
        for key, side in enumerate(get_args(Side), start=1):
            self._add(side, f"Show {side}", partial(self._show_side, side), str(key))
        self._add("swap", "Flip before and after", self._flip, "Space")
        self._add("step", "The selected step alone, or the whole flow", self._toggle_step, "S")
        menu.addSeparator()
        document = self._document
        self._add(
            "leakage",
            "Overlay the leakage",
            lambda: document.look(leakage_overlay=not document.view.leakage_overlay),
            "L",
            "water-alert-outline",
        ).setCheckable(True)
        self._add("reference", "Load a reference…", window.data_sets.choose_reference)
        self._add(
            "no reference",
            "Drop the reference",
            lambda: window.data_sets.use_as_reference(None),
        )
        menu.addSeparator()
        self._add(
            "pin",
            "Keep the result as a data set",
            window.data_sets.keep_result,
            "P",
            "pin-outline",
        )

    def _lay_over(self) -> None:
        view = self._document.view
        layer = Layer(data_set=view.after)
        self._document.look(**view.alone_over_before(layer, layer.source not in view.layer_sources))

    def _toggle_step(self) -> None:
        document = self._document
        if document.view.step is None:
            document.select(document.selected, show=True)
        else:
            document.look(step=None)

    def _show_side(self, side: Side) -> None:
        wiping = self._document.view.comparison == "wipe" and side != "before"
        self._document.look(side=side, comparison="wipe" if wiping else "flip")

    def _flip(self) -> None:
        view = self._document.view
        self._document.look(comparison="flip", side="after" if view.side == "before" else "before")

    def follow_document(self) -> None:
        document = self._document
        self.actions["leakage"].setChecked(document.view.leakage_overlay)
        self.actions["no reference"].setEnabled(bool(document.project.data_set.reference))

    def follow_scene(self, scene: Scene) -> None:
        """Offer only the comparisons that the data on show allow."""
        for name in get_args(Comparison):
            self.actions[name].setEnabled(name in scene.arrangements)
        self.actions["difference"].setEnabled(scene.sides != PAIR)
        chosen = self._document.view.comparison
        self.actions[chosen if chosen in scene.arrangements else "side"].setChecked(True)
        view = self._document.view
        is_laid = Layer(data_set=view.after).source in view.layer_sources
        self.actions["over"].setChecked(is_laid)
        is_possible = scene.after is not None and not scene.comparison.has_own_axes
        self.actions["over"].setEnabled(is_laid or is_possible)
