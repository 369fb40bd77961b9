"""Seeded walks through data sets, jobs, horizons, picks and undo. No move may end in a fault.

QUATSEIS_WALKS sets how many walks are taken.
"""

import os

import pytest

from wandering import Wanderer

_MOVES = 80


@pytest.mark.parametrize("seed", range(int(os.environ.get("QUATSEIS_WALKS", "3"))))
@pytest.mark.slow
def test_no_walk_ends_in_a_fault(start, tmp_path, monkeypatch, capfd, seed):
    Wanderer(start, tmp_path, monkeypatch, seed).walk(_MOVES)
    way, told = capfd.readouterr()
    assert "Traceback" not in told, f"{way}\n{told[-2500:]}"
