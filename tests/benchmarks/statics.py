"""Statics: their quality on known truth and on a land line, their speed and their memory."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import quatseis
from measure import FIELD, has_field_data, peak_megabytes, report, timed
from quatseis.data.velocity_picks import VelocityPicks
from quatseis.engine.pool import RunContext
from quatseis.figures.charts.velocity.line import Line
from quatseis.formats.segy.create import segy_bytes
from quatseis.methods.velocity.parameters import ScanParameters
from quatseis.project.recipe import Recipe
from quatseis.synthetic.land_line.files import land_line_files
from quatseis.synthetic.land_line.records import land_line
from static_lines import converted_line, line, patch, rolling_spread

SEEDS = range(100, 110)
TEXAS_VELOCITY = np.array([[0.9, 2073], [1.3, 2316], [1.75, 2530], [2.07, 2774]])


def residual(what, surveys, target, rows=slice(None), extra="shifts", **settings):
    results = [
        (each, quatseis.apply("residual-statics", each.gather, **settings)) for each in surveys
    ]
    before = np.mean([each.share(each.gather.samples, rows) for each in surveys])
    least = min(each.share(result.data, rows) for each, result in results)
    error = 1e3 * max(each.error(result.extras[extra]) for each, result in results)
    figures = f"{before:.2f} to at least {least:.3f}, error at most {error:.1f} ms"
    report(f"stack power, {what}, {len(surveys)} seeds", figures, target, least >= target)


def known_truth():
    residual("12 ms", [line(seed) for seed in SEEDS], 0.99)
    residual("20 ms", [line(seed, 0.02) for seed in SEEDS[:4]], 0.95, max_shift=0.07)
    residual("12 ms at -12 dB", [line(seed, noise_db=12) for seed in SEEDS[:4]], 0.95)
    kinds = zip(SEEDS, ("lines", "cdp", "not"), strict=False)
    residual("3D", [patch(seed, numbered=kind) for seed, kind in kinds], 0.99)
    converted = [converted_line(seed)[1] for seed in SEEDS[:4]]
    residual("shear of 60 ms", converted, 0.99, slice(2), "shear_shifts", shear=True)


def demo_line(folder):
    land = land_line()
    for name, content in land_line_files(land).items():
        (folder / name).write_bytes(content)
    survey, spread = quatseis.open(sorted(folder.glob("land_*.sgy"))), land.spread
    sound = ~np.isin(spread.live, [*land.dead, *land.noisy]).ravel()
    true = spread.summed(spread.sources.statics, spread.receivers.statics).ravel()[sound]
    found = quatseis.apply("first-breaks+refraction-statics", survey, datum=200).extras
    error = 1e3 * np.std(found["shifts"][sound] - true)
    figures = f"{1e3 * true.std():.1f} to {error:.1f} ms, {found['refractor_velocity']:.0f} m/s"
    report("refraction statics on the demo's line", figures, "1 ms, 1900 m/s", error < 1)
    gains = spread.summed(*(20 * np.log10(end.gain) for end in (spread.sources, spread.receivers)))
    scalars = quatseis.apply("balance-stations", survey, window=(0.3, 1.3)).extras["scalars"]
    error = np.std((20 * np.log10(scalars) + gains.ravel())[sound])
    report("gains on the demo's line", f"{gains.std():.1f} to {error:.1f} dB", "1 dB", error < 1)


def east_texas():
    shots = quatseis.open(FIELD.parent / "surveys" / "prestack" / "east_texas.sgy")

    def powers(first, last):
        settings = {"fmin": 15, "fmax": 60, "velocity": TEXAS_VELOCITY}
        settings |= {"residual-statics.window": (0.6, 1.6)} if last else {}
        gather = quatseis.apply(f"{first}bandpass+gain+nmo{last}", shots, **settings).gather
        cdp = gather.header("cdp")
        stack = np.array([gather.samples[0, cdp == each].sum(axis=0) for each in np.unique(cdp)])
        return np.array([np.sum(stack[:, 300:800] ** 2), np.sum(stack[:, 850:1250] ** 2)])

    plain = powers("", "")
    for first in ("", "elevation-statics+", "first-breaks+refraction-statics+"):
        for last in ("", "+residual-statics")[not first :]:
            gains = powers(first, last) / plain
            figures = f"{gains[0]:.2f} at 0.6-1.6 s, {gains[1]:.2f} at 1.7-2.5 s"
            report(f"East Texas, {first}nmo{last}", figures, "over 1", gains.min() > 1)


def east_texas_stack(folder):
    """The line from raw shots, with no setting changed, as the window leads through it."""
    shots = quatseis.open(FIELD.parent / "surveys" / "prestack" / "east_texas.sgy")

    def sorted_after(flow):
        paths = quatseis.run(flow, shots, folder / flow) if flow else shots.paths
        return quatseis.open(paths[0], gather_key="cdp")

    def picked(survey):
        line, picks = Line(survey, Recipe(), 0), VelocityPicks(name="PP", words=("cdp",))
        places = range(2, len(line), 6)
        found = line.automatic(places, line.usual_width, ScanParameters(), RunContext())
        for index, own in found.items():
            picks = picks.with_picks(line.place_for(picks, index), own) if own else picks
        return picks

    def scores(survey, last, velocity):
        stack = quatseis.apply(f"gain+nmo+{last}stack", survey, velocity=velocity).data
        part = stack.reshape(len(survey), -1)[:, 300:1250].astype(float)
        alike = np.corrcoef(part[1:].ravel(), part[:-1].ravel())[0, 1]
        return np.sum(part[16:-16] ** 2), alike

    plain, datum = None, "remove-ground-roll+elevation-statics"
    for first, last in (("", ""), ("remove-ground-roll", ""), (datum, "residual-statics+")):
        survey = sorted_after(first)
        for name, velocity in (("one function", TEXAS_VELOCITY), ("picks", picked(survey))):
            power, alike = scores(survey, last, velocity)
            plain = plain or power
            figures = f"power {power / plain:.2f}, neighbours correlate at {alike:.2f}"
            report(
                f"East Texas, {first or 'raw'}+{last}stack, {name}",
                figures,
                "1 or more",
                power >= plain,
            )


def growth(folder):
    """Each run has a process of its own, so that its peak memory is its own."""
    figures = []
    for shots in (50, 200):
        shot, receiver, words = rolling_spread(shots, 96)
        traces = np.random.default_rng(0).standard_normal((len(shot), 1000), np.float32)
        path = folder / f"{shots}.sgy"
        path.write_bytes(segy_bytes(traces, 0.004, words | {"cdp": 1 + 2 * shot + receiver}, []))
        said = subprocess.check_output([sys.executable, __file__, path], text=True)
        figures.append([float(each) for each in said.split()])
    (short, small), (long, large) = figures
    report(
        "50 and 200 shots of 96 × 1000", f"{short:.1f} and {long:.1f} s", "4×", long < 4.4 * short
    )
    report("their peak memory", f"{small:.0f} and {large:.0f} MB", "no growth", large < small + 25)


def export(path):
    survey = quatseis.open(path)
    seconds, _ = timed(
        lambda: quatseis.run("residual-statics", survey, path.parent / "out", jobs=1)
    )
    print(seconds, peak_megabytes())


if __name__ == "__main__":
    if sys.argv[1:]:
        sys.exit(export(Path(sys.argv[1])))
    known_truth()
    with tempfile.TemporaryDirectory() as scratch:
        demo_line(Path(scratch))
        growth(Path(scratch))
        if has_field_data():
            east_texas()
            east_texas_stack(Path(scratch))
