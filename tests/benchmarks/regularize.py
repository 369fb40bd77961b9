"""Regularization: the three algorithms against binning with `reconstruct`."""

import numpy as np

import quatseis
from measure import FIELD, OBS, has_field_data, report, timed
from quatseis.numerics.scores import quality_db
from quatseis.synthetic.events import add_noise, render
from quatseis.synthetic.irregular import earth
from quatseis.synthetic.uneven import DT, uneven_shot

WAYS = {"planes": {}, "mwni": {"algorithm": "mwni"}, "qssa": {"denoiser": "qssa"}}
BASELINES = ({}, {"denoiser.rank": "auto"}, {"denoiser": "fkt"})


def compare(name, samples, places, truth, scored=None):
    """Print and return each way's dB on the `scored` nodes. `places` are in steps of the grid."""
    places, shape = places.reshape(len(places), -1), truth.shape[1:-1]
    scored = np.ones(shape, bool) if scored is None else scored
    nodes = np.rint(places).astype(int).clip(0, np.subtract(shape, 1))
    spanned = tuple(slice(a, b + 1) for a, b in zip(nodes.min(0), nodes.max(0), strict=True))

    def score(output):
        inside = output[:, *(slice(each.stop - each.start) for each in spanned)]
        return quality_db(truth[:, *spanned][:, scored[spanned]], inside[:, scored[spanned]])

    binned, fold = np.zeros_like(truth), np.zeros((*shape, 1), np.float32)
    np.add.at(binned, (slice(None), *nodes.T), samples)
    np.add.at(fold, tuple(nodes.T), 1)
    binned = (binned / np.maximum(fold, 1))[:, *spanned]
    filled = (quatseis.apply("reconstruct", binned, DT, jobs=1, **each) for each in BASELINES)
    scores = {"binned": max(score(each.data) for each in filled)}
    cells = [f"binned {scores['binned']:.1f} dB"]
    for way, settings in WAYS.items():
        given = {"positions": places, "spacing": 1, "origin": 0, "jobs": 1, **settings}
        seconds, result = timed(lambda g=given: quatseis.apply("regularize", samples, DT, **g))
        scores[way] = score(result.data)
        cells.append(f"{way} {scores[way]:.1f} dB in {seconds:.2f} s")
    print(f"     {name}: {', '.join(cells)}", flush=True)
    return scores


def shots():
    for seed, required in enumerate((23, 23, 15)):
        shot = uneven_shot(seed)
        got = compare(f"shot, seed {seed}", shot.samples, shot.offsets / 20, shot.truth)["planes"]
        report(f"uneven shot, seed {seed}", f"{got:.1f} dB", required, got >= required)
    for name, shot in (("on pegs", uneven_shot(jitter=0)), ("35% kept", uneven_shot(keep=0.35))):
        compare(f"shot, {name}", shot.samples, shot.offsets / 20, shot.truth)
    others = []
    for shot in map(uneven_shot, range(3, 11)):
        given = {"positions": shot.offsets, "spacing": 20, "origin": 0}
        output = quatseis.apply("regularize", shot.samples, DT, **given).data
        others.append(f"{quality_db(shot.truth, output):.1f}")
    print(f"     planes on seeds 3 to 10: {', '.join(others)} dB")


def areal_shot(places):
    reflectors = [(0.15, (100, 200), 1700, 0.4), (0.3, (400, 0), 2000, -2), (0.45, (0, 0), 2400, 1)]
    events = [
        (np.hypot(time, np.hypot(*(20 * places - apex).T) / speed), np.array([[1], [tilt]]), 22.0)
        for time, apex, speed, tilt in reflectors
    ]
    return render(events, 160, DT)


def offset_vectors(places):
    x, y, east, north = places.T
    return earth(5000 + 8000j + 25 * (x + 1j * y), 60 * (east - 2 + 1j * (north - 1.5)))


def more_axes():
    rng = np.random.default_rng(0)
    for shape, field, count, snr_db in (
        ((24, 24), areal_shot, 300, 20),
        ((8, 8, 5, 4), offset_vectors, 500, 6),
    ):
        nodes = np.indices(shape, float).reshape(len(shape), -1).T
        places = rng.choice(nodes, count, replace=False)
        places += rng.uniform(-0.45, 0.45, places.shape)
        truth = field(nodes).reshape(-1, *shape, 160)
        compare(f"{count} traces to {shape}", add_noise(field(places), snr_db), places, truth)


def field_lines():
    """A random 40% of the traces are kept. The missing ones of every second trace are scored."""
    lines = {
        "Penobscot": quatseis.read(FIELD / "penobscot_xl1155.sgy").samples[:, 200:400, 200:700],
        "Viking": quatseis.open(FIELD / "viking_shots.sgy")[0].samples,
        "obs": quatseis.read(*OBS).samples[:, :120, 400:1000],
    }
    for name, line in lines.items():
        count = line.shape[1]
        kept = np.sort(np.random.default_rng(0).choice(count, round(0.4 * count), replace=False))
        missing = ~np.isin(np.arange(0, count, 2), kept)
        scores = compare(name, line[:, kept], kept / 2, line[:, ::2], missing)
        gain = scores["planes"] - scores["binned"]
        report(f"{name}, over binning", f"{gain:.1f} dB", 1.5, gain >= 1.5)


if __name__ == "__main__":
    for settings in WAYS.values():  # Compiling is not timed.
        warm = uneven_shot()
        quatseis.apply("regularize", warm.samples[..., :64], DT, positions=warm.offsets, **settings)
    shots()
    more_axes()
    if has_field_data():
        field_lines()
