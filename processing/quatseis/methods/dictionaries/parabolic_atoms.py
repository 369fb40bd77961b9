"""Learns parabolic atoms on recorded traces, and evaluates their codes at other positions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from quatseis.context import Context
from quatseis.data.arrays import Floats, Indices
from quatseis.methods.dictionaries.coding import Coder, Rule, as_rows
from quatseis.methods.dictionaries.lattice import Lattice, add_coded
from quatseis.methods.dictionaries.learning import draw_patches, learn
from quatseis.methods.dictionaries.parabolas import Parabolas, Scan, centred
from quatseis.numerics.tapers import hann

# In trace spacings: positions this close are the same.
SAME_PLACE = 0.01
_LEAST_EVEN_SHARE = 0.25
_BANDS = 48


@dataclass(frozen=True, eq=False)
class Line:
    """Live traces (trace, time) at rising positions, in units of their usual spacing."""

    traces: NDArray[Any]
    positions: Floats

    def layouts(self, width: int) -> tuple[Floats, Floats]:
        """The centre of each run of `width` traces, and their positions from it."""
        runs = sliding_window_view(self.positions, width)
        centres = (runs[:, 0] + runs[:, -1]) / 2
        return centres, runs - centres[:, None]

    def even_runs(self, width: int) -> NDArray[np.bool_]:
        return np.asarray(np.abs(self.layouts(width)[1] - centred(width)).max(axis=1) < 0.05)


@dataclass(frozen=True)
class Training:
    atoms: int
    sparsity: int
    iterations: int
    patches: int
    seed: int


def _first_parabolas(
    lines: Sequence[Line], scan: Scan, count: int, random: np.random.Generator
) -> Parabolas:
    """Fitted to patches drawn in proportion to their energy, each at its own traces' positions."""
    width, length = scan.patch
    lattices = [Lattice(line.traces.shape, scan.patch) for line in lines]
    energies = [
        sliding_window_view(
            sliding_window_view(np.square(line.traces, dtype=float), width, axis=0).sum(axis=-1),
            length,
            axis=1,
        ).sum(axis=-1)
        for line in lines
    ]
    weights = np.concatenate([each.ravel() for each in energies])
    weights /= weights.sum()
    drawn = random.choice(len(weights), min(count, int(np.count_nonzero(weights))), False, weights)
    groups: dict[tuple[float, ...], list[Floats]] = {}
    for line, lattice in zip(lines, lattices, strict=True):
        own = drawn[(drawn >= 0) & (drawn < len(lattice.corners))]
        layouts = line.layouts(width)[1].round(2)[lattice.corners[own, 0]]
        for layout, patch in zip(layouts, lattice.cut(line.traces[None], own), strict=True):
            groups.setdefault(tuple(layout), []).append(patch.reshape(scan.patch))
        drawn = drawn - len(lattice.corners)
    fits = [scan.fit(np.array(patches), np.array(layout)) for layout, patches in groups.items()]
    return Parabolas(
        np.concatenate([fit.waveforms for fit in fits]),
        np.concatenate([fit.slopes for fit in fits]),
        np.concatenate([fit.curvatures for fit in fits]),
    )


def learn_parabolas(
    lines: Sequence[Line],
    scan: Scan,
    training: Training,
    context: Context,
    watch: Callable[[Parabolas, Indices], None] | None = None,
) -> Parabolas:
    """K-SVD on evenly spaced traces. Where those are scarce, the first atoms make some."""
    random, (width, length) = np.random.default_rng(training.seed), scan.patch
    parabolas, even = _first_parabolas(lines, scan, training.atoms, random), centred(width)
    rule, drawn = Rule(training.sparsity), []
    for line in lines:
        if line.even_runs(width).mean() < _LEAST_EVEN_SHARE:
            grid = line.positions[0] + np.arange(max(width, int(np.ptp(line.positions)) + 1))
            stride = max(1, length // 8)
            guess = interpolate(line, grid, parabolas, scan.patch, stride, rule, context.part(0, 0))
            line = Line(guess[0], grid)
        lattice = Lattice(line.traces.shape, scan.patch)
        among = np.flatnonzero(line.even_runs(width)[lattice.corners[:, 0]])
        share = -(-training.patches // len(lines))
        drawn.append(draw_patches([line.traces[None]], lattice, share, random, among))

    def constrain(atoms: Floats) -> Floats:
        nonlocal parabolas
        parabolas = scan.fit(atoms.reshape(-1, width, length), even)
        return as_rows(parabolas.at(even, length))

    def show(_: Floats, use: Indices) -> None:
        if watch:
            watch(parabolas, use)

    atoms = as_rows(parabolas.at(even, length))
    learn(np.concatenate(drawn), atoms, rule, training.iterations, context, show, constrain)
    return parabolas


def interpolate(
    line: Line,
    wanted: Floats,
    parabolas: Parabolas,
    patch: tuple[int, ...],
    stride: int,
    rule: Rule,
    context: Context,
) -> tuple[Floats, Indices]:
    """Traces at the wanted positions, zero beyond the line's ends, and the use of each atom."""
    (width, length), samples = patch, line.traces.shape[1]
    centres, layouts = line.layouts(width)
    firsts = np.searchsorted(wanted, centres + layouts[:, 0] - SAME_PLACE)
    stops = np.searchsorted(wanted, centres + layouts[:, -1] + SAME_PLACE)
    alike: dict[tuple[float, ...], list[int]] = {}
    for run, (first, stop) in enumerate(zip(firsts, stops, strict=True)):
        if stop > first:
            places = np.concatenate([layouts[run], wanted[first:stop] - centres[run]])
            alike.setdefault(tuple(places.round(3)), []).append(run)
    column = Lattice((width, samples), patch, (1, stride))
    # A parabola is truest at a patch's centre, and an event is least cut there.
    down = hann(length)
    cover = np.bincount(
        np.add.outer(column.starts[1], np.arange(length)).ravel(),
        np.tile(down, len(column.starts[1])),
    )
    total, weight = np.zeros((len(wanted), samples)), np.zeros(len(wanted))
    use = np.zeros(len(parabolas.slopes), np.int64)
    for done, (layout, runs) in enumerate(alike.items()):
        places = np.array(layout)
        atoms = parabolas.at(places, length)
        # The dense atoms keep the coarse ones' scale, or the coefficients would not carry over.
        norms = np.linalg.norm(atoms[:, :width], axis=(1, 2), keepdims=True)
        atoms /= np.where(norms > 1e-3, norms, np.inf)
        across = np.cos(0.5 * np.pi * places[width:] / (places[width - 1] + 0.5)) ** 2
        coder, dense = (
            Coder(atoms[:, :width], rule),
            atoms[:, None, width:] * np.outer(across, down),
        )

        def work(run: int, coder: Coder = coder, dense: Floats = dense) -> tuple[Floats, Indices]:
            codes = coder(column.cut(line.traces[None, run : run + width]))
            part = np.zeros((1, dense.shape[2], samples))
            add_coded(part, codes, dense, column.corners)
            return part[0], codes.use(len(dense))

        stage = context.part(done / len(alike), (done + 1) / len(alike))
        for run, (part, used) in zip(runs, stage.map(work, runs), strict=True):
            total[firsts[run] : stops[run]] += part
            weight[firsts[run] : stops[run]] += across
            use += used
    return total / np.outer(np.where(weight > 0, weight, 1), cover), use


def neighbours(positions: Floats, wanted: Floats) -> tuple[Indices, Floats]:
    """For each wanted position, the trace before it, and its share of the way to the next."""
    index = np.interp(wanted, positions, np.arange(len(positions)))
    index = np.where(np.abs(index - index.round()) < SAME_PLACE, index.round(), index)
    before = np.minimum(index.astype(np.int64), len(positions) - 2)
    return before, index - before


def linear(line: Line, wanted: Floats) -> Floats:
    before, share = neighbours(line.positions, wanted)
    first, second = line.traces[before], line.traces[before + 1]
    return np.asarray((1 - share[:, None]) * first + share[:, None] * second)


def _carried_over(misfit: Line, wanted: Floats) -> Floats:
    """What the atoms missed, interpolated linearly at the frequencies where neighbours share it."""
    length = misfit.traces.shape[1]
    size = scipy.fft.next_fast_len(2 * length, True)
    spectra = np.fft.rfft(misfit.traces, size)
    shared, power = (
        scipy.ndimage.uniform_filter1d(each.sum(axis=0), max(3, size // _BANDS))
        for each in (
            (spectra[1:] * spectra[:-1].conj()).real,
            (np.abs(spectra[1:]) ** 2 + np.abs(spectra[:-1]) ** 2) / 2,
        )
    )
    likeness = np.clip(shared / np.maximum(power, 1e-9 * power.max() or 1), 0, 1)
    # The best weight for the midpoint, if likeness falls off exponentially with distance.
    weights = 2 * np.sqrt(likeness) / (1 + likeness)
    smooth = np.fft.irfft(spectra * weights, size)[:, :length]
    return linear(Line(smooth, misfit.positions), wanted)


def predict(
    line: Line,
    wanted: Floats,
    parabolas: Parabolas,
    patch: tuple[int, ...],
    stride: int,
    rule: Rule,
    context: Context,
) -> tuple[Floats, Indices]:
    """As `interpolate`, but a few atoms dim dense, gentle events, so their misfit is added back."""
    places, index = np.unique(
        np.concatenate([wanted, line.positions]).round(6), return_inverse=True
    )
    model, use = interpolate(line, places, parabolas, patch, stride, rule, context)
    traces, fitted = np.split(model[index], [len(wanted)])
    inside = (line.positions[0] <= wanted) & (wanted <= line.positions[-1])
    traces[inside] += _carried_over(Line(line.traces - fitted, line.positions), wanted[inside])
    return traces, use
