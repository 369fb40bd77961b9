"""Where on the gather a dictionary does its work, and how one patch is coded."""

from typing import Literal

import numpy as np
import scipy

from quatseis.data.arrays import Numbers, Samples
from quatseis.data.boxes import Box
from quatseis.engine.pool import RunContext
from quatseis.engine.steps.run_step import working_input
from quatseis.figures.charts.dictionaries.atlas import Atlas, Place
from quatseis.figures.charts.sheet import Chart, Curve, Sheet
from quatseis.figures.scaling.colour_tables import REGION, ROLES, table
from quatseis.methods.dictionaries.coding import Codes, Rule, coherence_path
from quatseis.methods.dictionaries.lattice import Lattice

Map = Literal["counts", "removed", "atom"]
MAPS: dict[Map, str] = {
    "counts": "Atoms per patch",
    "removed": "Removed RMS",
    "atom": "Where the atom acts",
}
_COLOURS = "viridis"
_STEPS_SHOWN = 12


def _working(atlas: Atlas, context: RunContext) -> Samples:
    assert atlas.outcome.resolved is not None
    return working_input(atlas.source, atlas.outcome.resolved, context).samples


def _rule(atlas: Atlas) -> Rule:
    rules = atlas.extras["rule"]
    sparsity, error, coherence = rules[min(atlas.component, len(rules) - 1)].tolist()
    return Rule(int(sparsity) or None, error, coherence)


def _coded(atlas: Atlas, window: int, context: RunContext) -> tuple[Box, Lattice, Codes]:
    components, *box = (slice(*span) for span in atlas.windows[window].reshape(3, 2).tolist())
    section, atoms = _working(atlas, context)[components, *box], atlas.extras["atoms"][window]
    lattice = Lattice(section.shape[1:], atoms.shape[2:], tuple(atlas.extras["stride"].tolist()))
    key = atlas.source.token, "shown codes", str(components), str(box), _rule(atlas), lattice
    scaling = [getattr(atlas.outcome.resolved, name, None) for name in ("gain", "balance")]
    codes = context.prepared(
        (*key, *scaling, hash(atoms.tobytes())),
        lambda: lattice.code(section, atoms, _rule(atlas), context),
    )
    return tuple(box), lattice, codes


def _counts(atlas: Atlas, context: RunContext) -> Numbers:
    total, cover = np.zeros((2, *atlas.source.samples.shape[1:]))
    for window in atlas.windows:
        box, lattice, codes = _coded(atlas, window, context)
        total[box] += lattice.spread(codes.counts)
        cover[box] += 1
    return np.asarray(total / np.maximum(cover, 1))


def _removed(atlas: Atlas) -> Numbers:
    before, after = (each.samples[atlas.component] for each in (atlas.source, atlas.outcome.gather))
    removed = np.nan_to_num(before.astype(float) - after, posinf=0, neginf=0)
    return np.asarray(
        np.sqrt(np.abs(scipy.ndimage.uniform_filter(removed**2, atlas.dictionary.patch)))
    )


def _contribution(atlas: Atlas, atom: int, context: RunContext) -> Numbers:
    (box, lattice, codes), atoms = _coded(atlas, atlas.window, context), atlas.dictionary.atoms
    whole = np.zeros(atlas.source.samples.shape[1:])
    part = lattice.rebuild(codes, atoms, np.arange(len(atoms)) == atom)
    whole[box] = part[atlas.component % len(part)]
    return whole


def place_at(atlas: Atlas, trace: float, down: float) -> Place:
    """Return the place that a point on a map stands for."""
    below_top = down / atlas.vertical.factor - atlas.source.start_time
    return round(trace - 1), round(below_top / atlas.source.dt)


def map_sheet(atlas: Atlas, kind: Map, atom: int, box: Box, context: RunContext) -> Sheet:
    """Within a box of the step's input, which must have been computed."""
    if kind == "removed" and atlas.outcome.before is not None:
        return Sheet(note="Interpolation removes nothing")
    if kind == "atom":
        values = _contribution(atlas, atom, context)[box]
        top = 0.5 * float(np.abs(values).max()) or 1.0
        image = table("red-white-blue")[
            np.clip(128 + 127 * values.T / top, 0, 255).astype(np.uint8)
        ]
        note = f"Atom {atom}, used by {atlas.use[atom]:,} patches"
    else:
        values = (_counts(atlas, context) if kind == "counts" else _removed(atlas))[box]
        top = float(np.percentile(values, 99)) or 1.0
        image = table(_COLOURS)[np.clip(255 * values.T / top, 0, 255).astype(np.uint8)]
        note = f"From 0 (dark) to {top:.3g}; mean {values.mean():.3g}"
    factor = atlas.vertical.factor
    times, half = factor * atlas.source.vertical, factor * atlas.source.dt / 2
    (width, length), (trace, sample) = atlas.dictionary.patch, atlas.place
    outline = Curve(
        trace + 1 + width / 2 * np.array([-1, 1, 1, -1, -1]),
        times[sample] + length * half * np.array([-1, -1, 1, 1, -1]),
        REGION,
    )
    across = box[0].start + 0.5, box[0].stop + 0.5
    down = float(times[box[1].start] - half), float(times[box[1].stop - 1] + half)
    marks = (outline,) if _rule(atlas).sparsity is None else ()
    chart = Chart("", "Trace", atlas.vertical.label, across, down, marks, image, downward=True)
    return Sheet(((chart,),), note)


def coherence_sheet(atlas: Atlas, context: RunContext) -> Sheet:
    """Return the chart of coherence for the patch around the atlas's place."""
    box, lattice, codes = _coded(atlas, atlas.window, context)
    corner = np.subtract(atlas.place, [part.start for part in box]) - np.array(lattice.patch) // 2
    index = int(np.abs(lattice.corners - corner).sum(axis=1).argmin())
    section = _working(atlas, context)[slice(*atlas.windows[atlas.window][:2]), *box]
    count, threshold = int(codes.counts[index]), _rule(atlas).coherence
    patch = lattice.cut(section, slice(index, index + 1))[0]
    path = coherence_path(patch, atlas.dictionary.atoms, max(_STEPS_SHOWN, count + 3))
    steps, last = np.arange(len(path)), max(len(path) - 1, 1)
    curves = [
        Curve(steps, path, ROLES["after"]),
        Curve(steps[: count + 1], path[: count + 1], ROLES["after"], dots=True),
    ]
    if threshold:
        curves.append(Curve(np.array([0, last]), np.full(2, threshold), ROLES["difference"]))
    chart = Chart("", "Atoms taken", "Coherence", (-0.3, last), (0, 1), tuple(curves))
    return Sheet(((chart,),), f"This patch takes {count}. Click the map for another")
