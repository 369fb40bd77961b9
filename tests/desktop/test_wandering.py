"""Seeded walks through data sets, jobs, horizons, picks and undo. No move may end in a fault.

QUATSEIS_WALKS sets how many walks are taken.
"""

import os

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QWidget

from wandering import Wanderer

_MOVES = 80


@pytest.mark.parametrize("seed", range(int(os.environ.get("QUATSEIS_WALKS", "3"))))
@pytest.mark.slow
def test_no_walk_ends_in_a_fault(start, tmp_path, monkeypatch, capfd, seed):
    Wanderer(start, tmp_path, monkeypatch, seed).walk(_MOVES)
    way, told = capfd.readouterr()
    assert "Traceback" not in told, f"{way}\n{told[-2500:]}"


def test_a_fault_in_an_event_handler_does_not_end_the_process(start, monkeypatch):
    canvas = start().canvas
    canvas.show_scene(None)
    monkeypatch.setattr(canvas, "bar_at", lambda _: [][0])

    class LoadedLater(QWidget):
        def mousePressEvent(self, event):
            return 1 / 0

    for widget, fault in ((canvas, IndexError), (LoadedLater(canvas), ZeroDivisionError)):
        with pytest.raises(fault):
            QTest.mousePress(widget, Qt.MouseButton.LeftButton, pos=QPoint(5, 5))
