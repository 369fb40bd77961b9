"""Writes a seeded SEG-Y cube of any size, a line at a time, with no help from the package.

It has folded layers, two faults, a meandering channel and noise. Inlines count from 1001 and lie
25 m apart; crosslines count from 2001 and lie 12.5 m apart. The grid is turned by 30 degrees.
"""

from pathlib import Path

import numpy as np

DT = 0.004
FIRST_INLINE, FIRST_CROSSLINE = 1001, 2001
ORIGIN = 450_000 + 6_780_000j
CROSSLINE_STEP = 12.5 * np.exp(1j * np.radians(30))
INLINE_STEP = 2j * CROSSLINE_STEP
CHANNEL_DEPTH = 0.45  # As a share of the trace, before folding.
ORDERS = ("inline", "crossline", "reversed", "shuffled")

_FINE = 16  # The layers are tabulated this many times in each sample.
_MARGIN = 64  # Samples of layers above and below, which folds and faults bring into view.
_WORDS = {
    "tracl": (1, ">i4"), "cdp": (21, ">i4"), "trid": (29, ">i2"), "scalco": (71, ">i2"),
    "counit": (89, ">i2"), "ns": (115, ">u2"), "dt": (117, ">u2"), "cdpx": (181, ">i4"),
    "cdpy": (185, ">i4"), "iline": (189, ">i4"), "xline": (193, ">i4"),
}  # fmt: skip


def _ricker(samples, hertz=25.0):
    squared = (np.pi * hertz * DT * samples) ** 2
    return ((1 - 2 * squared) * np.exp(-squared)).astype(np.float32)


class Earth:
    """The samples of any traces. They do not depend on the order in which they are asked for."""

    def __init__(self, shape, seed=0, noise=0.15):
        self.shape, random = shape, np.random.default_rng(seed)
        spikes = np.zeros((shape[2] + 2 * _MARGIN) * _FINE)
        places = random.choice(len(spikes), len(spikes) // (3 * _FINE), replace=False)
        spikes[places] = random.laplace(size=len(places))
        wavelet = _ricker(np.arange(-12 * _FINE, 12 * _FINE + 1) / _FINE)
        layers = np.convolve(spikes, wavelet, "same")
        self._layers = (layers / layers.std()).astype(np.float32)
        pool = (noise * random.standard_normal(2**20 + shape[2])).astype(np.float32)
        self._noise = np.lib.stride_tricks.sliding_window_view(pool, shape[2])
        self._noise_starts = random.integers(2**20, size=shape[:2])

    def outline(self, ragged):
        """Which cells have a trace."""
        u, v = np.meshgrid(*(np.linspace(0, 1, n) for n in self.shape[:2]), indexing="ij")
        corners = (u + v < 0.25) | (u + 0.6 * v > 1.45)
        bay = (v > 0.93 + 0.05 * np.sin(25 * u)) & (np.abs(u - 0.4) < 0.25)
        platform = np.hypot(u - 0.72, v - 0.2) < 0.025
        return ~((corners | bay | platform) & ragged)

    def relief(self, rows, columns):
        """How many samples the layers lie below their level, at the channel's depth."""
        u, v = rows / self.shape[0], columns / self.shape[1]
        folds = np.sin(7 * u + 2 * v) * np.cos(5 * v) - 1.2 * np.exp(
            -((u - 0.55) ** 2 + (v - 0.5) ** 2) / 0.04
        )
        faults = 0.5 * (v > 0.3 + 0.2 * u) - 0.35 * (u > 0.8 - 0.25 * v)
        return (folds + faults) * min(12.0, min(self.shape) / 10)

    def traces(self, rows, columns, component=0):
        count = self.shape[2]
        relief, times = self.relief(rows, columns), np.arange(count, dtype=np.float32)
        growth = 0.55 + times / count  # The folds deepen downwards.
        levels = times - relief.astype(np.float32)[:, None] * growth
        samples = self._layers[((levels + _MARGIN) * _FINE).astype(np.int32)]
        u, v = rows / self.shape[0], columns / self.shape[1]
        across = (v - 0.62 - 0.1 * np.sin(14 * u) - 0.03 * np.sin(37 * u)) / 0.03
        inside = np.abs(across) < 1
        fill = 3 * np.sqrt(1 - across[inside, None] ** 2)
        samples[inside] -= fill * _ricker(levels[inside] - CHANNEL_DEPTH * count)
        samples *= (-0.7) ** component
        samples += self._noise[(self._noise_starts[rows, columns] + 7919 * component) % 2**20]
        return samples

    def cube(self, ragged=False, components=1):
        """(component, inline, crossline, sample), for a cube that fits in memory."""
        found = np.zeros((components, *self.shape), np.float32)
        rows, columns = np.nonzero(self.outline(ragged))
        for component in range(components):
            found[component, rows, columns] = self.traces(rows, columns, component)
        return found


def file_header(samples):
    binary = np.zeros(200, ">u2")
    binary[[8, 10, 12, 14, 27, 150, 151]] = 1e6 * DT, samples, 5, 4, 1, 0x0100, 1
    return "C 1 SYNTHETIC MIGRATED STACK".ljust(3200).encode("cp037") + binary.tobytes()


def records_of(rows, columns, samples, crosslines):
    """Traces with their headers, as they are stored."""
    kind = np.dtype(
        {
            "names": [*_WORDS, "samples"],
            "formats": [*(form for _, form in _WORDS.values()), (">f4", samples.shape[1:])],
            "offsets": [*(position - 1 for position, _ in _WORDS.values()), 240],
        }
    )
    points = 100 * (ORIGIN + rows * INLINE_STEP + columns * CROSSLINE_STEP)
    records = np.zeros(len(rows), kind)
    records["tracl"] = records["cdp"] = rows * crosslines + columns + 1
    records["trid"], records["counit"], records["scalco"] = 1, 1, -100
    records["ns"], records["dt"] = samples.shape[1], 1e6 * DT
    records["cdpx"], records["cdpy"] = points.real.round(), points.imag.round()
    records["iline"], records["xline"] = FIRST_INLINE + rows, FIRST_CROSSLINE + columns
    records["samples"] = samples
    return records


def write_cube(path, shape, seed=0, ragged=False, order="inline", components=1):
    """Write a file for each component, and return their paths. One component takes `path` itself.

    `shape` is (inlines, crosslines, samples), and `order` is one of ORDERS.
    """
    path, earth = Path(path), Earth(shape, seed)
    rows, columns = np.nonzero(earth.outline(ragged))
    sequence = {
        "inline": lambda: np.arange(len(rows)),
        "crossline": lambda: np.lexsort([rows, columns]),
        "reversed": lambda: np.arange(len(rows))[::-1],
        "shuffled": lambda: np.random.default_rng(seed).permutation(len(rows)),
    }[order]()
    named = [path.with_stem(f"{path.stem}_{name}") for name in "xyzp"[:components]]
    paths = named if components > 1 else [path]
    path.parent.mkdir(parents=True, exist_ok=True)
    for component, each in enumerate(paths):
        with each.open("wb") as stream:
            stream.write(file_header(shape[2]))
            for first in range(0, len(sequence), shape[1]):
                line = sequence[first : first + shape[1]]
                samples = earth.traces(rows[line], columns[line], component)
                stream.write(records_of(rows[line], columns[line], samples, shape[1]).tobytes())
    return paths
