"""The errors of register on stacks with a known Vp/Vs, and how its time and memory grow.

Errors leave out 100 ms at each end.
"""

import itertools
import tracemalloc

import numpy as np

import quatseis
from measure import report, timed
from quatseis.synthetic.converted import converted_pair

DT, MARGIN = 0.002, 50


def errors(pair, **settings):
    """RMS of the warp in ms, and of Vp/Vs in per cent."""
    extras = quatseis.apply("register", pair.pp, DT, ps=pair.ps, **settings).extras
    misses = 1e3 * (extras["warp"] - pair.warp), 100 * (extras["vp_vs"] / pair.vp_vs - 1)
    return [np.sqrt(np.mean(each[..., MARGIN:-MARGIN] ** 2)) for each in misses]


def summary(rows):
    (warp, ratio), (worst_warp, worst_ratio) = np.median(rows, axis=0), np.max(rows, axis=0)
    return (
        f"median {warp:.1f} ms and {ratio:.1f}%, worst {worst_warp:.1f} ms and {worst_ratio:.1f}%"
    )


def tied(pair, off=0.0):
    """Three ties, which are `off` by so many seconds, late and early in turn."""
    signs = {250: 1, 550: -1, 850: 1}
    return {"": [(0, DT * at, pair.warp[0, 0, at] + sign * off) for at, sign in signs.items()]}


def report_bends():
    """How far one tie that is slightly off moves a good warp, at most."""
    pairs = [converted_pair(agreement=0.9, seed=seed) for seed in range(10)]

    def warp(pair, **settings):
        return quatseis.apply("register", pair.pp, DT, ps=pair.ps, **settings).extras["warp"]

    untied = [warp(pair) for pair in pairs]
    for off in (0.004, 0.012, 0.02):
        moves = {0: [], "auto": []}
        for turn, (pair, before) in enumerate(zip(pairs, untied, strict=True)):
            ties = {"": [(0, DT * 550, pair.warp[0, 0, 550] + off * (-1) ** turn)]}
            for tolerance, each in moves.items():
                after = warp(pair, ties=ties, tie_tolerance=tolerance)
                each.append(1e3 * np.abs(after - before).max())
        text = ", ".join(
            f"median {np.median(each):.1f} and worst {max(each):.1f} ms at tie_tolerance={name}"
            for name, each in moves.items()
        )
        report(f"a tie {1e3 * off:g} ms off", text, "2 ms at auto", max(moves["auto"]) <= 2)


def costs(method, pair, traces):
    """CPU seconds and peak bytes, on a line of copies of a pair of traces."""
    pp, ps, warp = (np.repeat(each, traces, axis=1) for each in (pair.pp, pair.ps, pair.warp))
    given = {"warp": warp + 0.004} if method == "refine-warp" else {}

    def run():
        return quatseis.apply(method, pp, DT, ps=ps, jobs=1, **given)

    seconds = timed(run)[0]
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([seconds, peak])


def report_growth():
    short, long = converted_pair(seconds=2), converted_pair(seconds=20)
    errors(short)  # Imports what is needed.
    for method in ("register", "refine-warp"):
        for name, small, large in (
            ("1,000 to 10,000 samples", (short, 8), (long, 8)),
            ("200 to 2,000 traces", (short, 200), (short, 2000)),
        ):
            time, memory = costs(method, *large) / costs(method, *small)
            text = f"{time:.1f} times the time and {memory:.1f} times the memory"
            report(f"{method}, from {name}", text, "15 times", max(time, memory) <= 15)


if __name__ == "__main__":
    report_growth()
    report_bends()
    for name, shape, draws in (("a trace", {}, 20), ("a line", {"space": (60,), "relief": 1}, 4)):
        rows = [errors(converted_pair(seed=seed, **shape)) for seed in range(draws)]
        met = (np.max(rows, axis=0) <= [2, 3]).all()
        report(f"{name}, {draws} draws", summary(rows), "2 ms and 3%", met)
    for agreement in (0.9, 0.7, 0.5):
        pairs = [converted_pair(agreement=agreement, seed=seed) for seed in range(20)]
        print(
            f"     reflectivities correlate at {agreement}: {summary([errors(p) for p in pairs])}"
        )
        for off, tolerance in itertools.product((0, 0.015), (0, "auto")):
            rows = [errors(p, ties=tied(p, off), tie_tolerance=tolerance) for p in pairs]
            print(f"       ties {1e3 * off:g} ms off, tie_tolerance={tolerance}: {summary(rows)}")
    cube = converted_pair((50, 50), relief=1)
    seconds, (warp, ratio) = timed(lambda: errors(cube))
    text = f"{warp:.1f} ms and {ratio:.1f}% in {seconds:.0f} s"
    report("a cube of 50 × 50 traces", text, "2 ms and 3%", warp <= 2 and ratio <= 3)
