"""Axes and trace headers for shots cut from a record, and for a record made of shots."""

from typing import Any

import numpy as np

from quatseis.data.arrays import Indices, Samples
from quatseis.data.clock import later_clock
from quatseis.data.gather import Axis, Gather
from quatseis.data.headers import Headers
from quatseis.data.positions import Positions
from quatseis.framework.blending.firing import Firing, Simulation
from quatseis.framework.blending.pieces import piece_starts


def shot_gather(record: Gather, firing: Firing, samples: Samples) -> Gather:
    """Return a trace for each shot.

    It has the receiver's header, with its own number, source, position and time.
    """
    flat = firing.take(np.arange(firing.times.size))
    shots = Simulation.shots_of(record)
    if shots and shots.samples.shape == samples.shape:
        return shots.with_samples(samples).with_attached(firing, Simulation(shots))
    donors = flat.records
    if donors is None:
        donors = np.full_like(flat.numbers, piece_starts(record).argmin())
    headers = tuple(_shot_headers(table.take(donors), flat) for table in record.headers)
    axes = tuple(
        Axis(name, np.arange(1.0, size + 1))
        for name, size in zip(("line", "point"), firing.times.shape, strict=False)
    )
    if firing.times.ndim == 1:
        rising = (np.diff(flat.numbers) > 0).all()
        axes = (Axis("shot", flat.numbers.astype(np.float64)),) if rising else ()
    return Gather(
        samples,
        record.dt,
        0.0,
        record.components,
        axes,
        headers,
        label=record.label,
        attachments=(firing,),
    )


def _shot_headers(headers: Headers, firing: Firing) -> Headers:
    words: dict[str, Any] = {"fldr": firing.numbers, "ep": firing.numbers, "delrt": 0}
    codes = headers.values("trid")
    words["trid"] = np.where(np.isin(codes, (2, 3)), 1, codes)
    words |= later_clock(headers, np.nan_to_num(firing.times))
    if firing.points is not None:
        sources = np.nan_to_num(firing.points) @ np.array([1, 1j])
        headers = headers.with_points({"s": sources, "cdp": 0 * sources})
        positions = Positions(headers.scaled, headers.units)
        if positions.points("g").any():
            words["offset"] = np.round(np.abs(positions.separations_m()) / headers.units.metres)
    return headers.with_words(words)


def record_gather(shots: Gather, firing: Firing, samples: Samples) -> Gather:
    """Return blended records.

    Each has the header of its first shot, without what only a shot can have.
    """
    count = samples.shape[1] if samples.ndim > 2 else 1
    words: dict[str, Any] = dict.fromkeys(("sx", "sy", "offset", "ep", "cdp", "delrt"), 0)
    words["fldr"] = firing.record_numbers[:count] or np.arange(1, count + 1)
    usable = [
        np.flatnonzero(~np.isin(h.values("trid"), (2, 3)) & h.raw.any(axis=1))
        for h in shots.headers
    ]
    donors: list[Indices] = [np.full(count, rows[0] if len(rows) else 0) for rows in usable]
    headers = tuple(
        table.take(rows).with_words(words)
        for table, rows in zip(shots.headers, donors, strict=True)
    )
    return Gather(
        samples.reshape(len(samples), count, -1),
        shots.dt,
        components=shots.components,
        headers=headers,
        label=shots.label,
        attachments=(firing, Simulation(shots)),
    )
