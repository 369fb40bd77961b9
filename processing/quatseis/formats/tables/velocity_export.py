"""Velocity picks as a table that `read_velocity_table` reads back."""

import re

import numpy as np

from quatseis.data.velocities import interval_velocities
from quatseis.data.velocity_picks import VelocityPicks

_TITLES = {"mx": "x", "my": "y"}


def velocity_table(picks: VelocityPicks) -> bytes:
    """Return CSV with a row for each pick. Coordinates are in the headers' unit."""
    is_converted = picks.is_converted
    titles = [*(_TITLES.get(word, word) for word in picks.words), "time (ms)", "velocity (m/s)"]
    # Dix's formula does not give a rock's velocity from converted waves.
    lines = [",".join([*titles, "Vp/Vs" if is_converted else "interval velocity (m/s)"])]
    for function in picks.functions:
        times, speeds = np.array([pick[:2] for pick in function.picks]).T
        for pick, interval in zip(function.picks, interval_velocities(times, speeds), strict=True):
            last = (pick.vp_vs or 1) if is_converted else np.round(interval)
            lines.append(
                ",".join(map(_cell, (*function.place, 1000 * pick.time, pick.velocity, last)))
            )
    return "\n".join([*lines, ""]).encode()


def _cell(value: float) -> str:
    """Exactly three decimals could be read as thousands, and get a fourth."""
    return "" if np.isnan(value) else re.sub(r"(\.\d{3})$", r"\g<1>0", f"{value:.12g}")
