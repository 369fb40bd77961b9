"""Plays a modelled shot's wavefield over the model, while its gather fills in."""

from typing import Any

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QSlider

from quatseis.figures.charts.wavefield import NO_FILM, Film
from quatseis_desktop.jobs.lane import Job
from quatseis_desktop.state.session import Session
from quatseis_desktop.theme import set_icon
from quatseis_desktop.viewers.charts import ChartViewer
from quatseis_desktop.widgets import configured, label, set_quietly, set_text, tool

_FRAME_MS = 50


class WavefieldViewer(ChartViewer):
    """A new shot plays once by itself, keeping behind the modelling while that is under way."""

    def __init__(self, session: Session) -> None:
        super().__init__(session, "wavefield")
        self.film: Film | None = None
        self._recipe: object = None
        self._is_growing = False  # The film is, until the finished shot's has been taken.
        self.player = QTimer(self, interval=_FRAME_MS)
        self.player.timeout.connect(self._advance)
        self.play = tool("play", "Play or pause", self._toggle)
        self.slider = configured(QSlider(Qt.Orientation.Horizontal), accessibleName="Time")
        self.slider.valueChanged.connect(self._draw)
        self.slider.actionTriggered.connect(lambda _: self._set_playing(False))
        self.clock = configured(label(), minimumWidth=self.fontMetrics().horizontalAdvance("0" * 9))
        self.body.removeItem(self.controls)
        self.tools.takeAt(1)  # The slider takes the place of the stretch.
        for place, widget in enumerate((self.play, self.slider, self.clock, self.legend)):
            self.tools.insertWidget(place, widget, stretch=int(widget is self.slider))

    def set_in_view(self, in_view: bool) -> None:
        super().set_in_view(in_view)
        if not in_view:
            self._set_playing(False)

    def _compute(self) -> None:
        scene, session = self.session.scene, self.session
        if scene is None or session.problem:
            self._set_playing(False)
            set_text(self.note, "Out of date", "warning")
            return
        if not (session.is_charted_final or session.iterating):
            return
        self._is_growing = session.iterating
        film, old = Film.of(scene), self.film
        if not (film and old and (film.outcome, film.component) == (old.outcome, old.component)):
            self.film = film
        for control in (self.play, self.slider):
            control.setEnabled(film is not None)
        if film is None:
            self._set_playing(False)
            self.lane.cancel()
            self.show_sheet(NO_FILM)
            return
        self.slider.setMaximum(len(film.times) - 1)
        if (recipe := (scene.source.token, scene.recipe.signatures)) != self._recipe:
            self._recipe = recipe
            set_quietly(self.slider, 0)
            self._set_playing(True)
        self._draw()

    def _draw(self, *_: Any) -> None:
        if film := self.film:
            frame = min(self.slider.value(), len(film.times) - 1)
            self.clock.setText(f"{1e3 * film.times[frame]:.0f} ms")
            self.lane.submit(Job("wavefield", lambda _: film.sheet(frame), self.show_sheet))

    def _rebuild(self) -> None:
        super()._rebuild()
        if self.plots:
            self.plots[0].view.setAspectLocked(True)
            for place, share in enumerate((7, 3)):
                self.graphics.ci.layout.setColumnStretchFactor(place, share)

    def _set_playing(self, is_playing: bool) -> None:
        set_icon(self.play, "pause" if is_playing else "play")
        if is_playing:
            self.player.start()
        else:
            self.player.stop()

    def _toggle(self) -> None:
        if not self.player.isActive() and self.slider.value() == self.slider.maximum():
            self.slider.setValue(0)
        self._set_playing(not self.player.isActive())

    def _advance(self) -> None:
        if self.slider.value() < self.slider.maximum():
            self.slider.setValue(self.slider.value() + 1)
        elif not self._is_growing:
            self._set_playing(False)
