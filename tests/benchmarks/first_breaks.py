"""First breaks against published picks, known onsets, and each other on a line of shots."""

import time
import warnings

import numpy as np

import quatseis
from known_onsets import DT, refraction_shot
from measure import FIELD, has_field_data, report
from quatseis.synthetic.spinning_vsp import spinning_vsp

SURVEYS = FIELD.parent / "surveys"
PICKERS = ("auto", "onset")
# It triggered about 70 ms early, and its published picks are corrected for that.
MISTIMED = 7


def picked(picker, *data):
    return quatseis.apply("first-breaks", *data, picks=picker, jobs=1).extras["picks"]


def sizes(errors):
    return "median {:.1f} ms, 90% within {:.1f}".format(
        *np.percentile(np.abs(1e3 * errors), [50, 90])
    )


def published():
    table = np.loadtxt(SURVEYS / "refraction" / "picks.dat")
    survey = quatseis.open(SURVEYS / "refraction", shot_points="regular")
    shots = {int(gather.header("ep")[0]): gather for gather in survey}
    table = table[np.isin(table[:, 0], list(set(shots) - {MISTIMED}))]
    for picker in PICKERS:
        began = time.process_time()
        picks = {point: picked(picker, gather) for point, gather in shots.items()}
        each = (time.process_time() - began) / len(shots)
        ours = np.array([picks[point][int(channel) - 1] for point, channel in table[:, :2]])
        within = np.mean((ours >= table[:, 3]) & (ours <= table[:, 4]))
        value = f"{sizes(ours - table[:, 2])}; {within:.0%} in bounds; {1e3 * each:.0f} ms a shot"
        is_met = picker == "auto" or within > 0.6
        report(f"{len(ours)} published picks, {picker}", value, "onset: 60% in bounds", is_met)


def surface_consistency():
    """What is left of the picks after a curve in offset, and a delay for each shot and station."""
    shots = list(quatseis.open(SURVEYS / "prestack" / "east_texas.sgy"))
    words = [np.concatenate([shot.header(word) for shot in shots]) for word in ("fldr", "gx")]
    distances = np.abs(np.concatenate([shot.header("offset") for shot in shots]))
    curve = np.polynomial.legendre.legvander(2 * distances / distances.max() - 1, 6)
    design = np.hstack([curve, *(word[:, None] == np.unique(word) for word in words)])
    for picker in PICKERS:
        picks = np.concatenate([picked(picker, shot) for shot in shots])
        live = np.isfinite(picks)
        left = picks[live] - design[live] @ np.linalg.lstsq(design[live], picks[live])[0]
        print(f"     east Texas, misfit of delay times, {picker}: {sizes(left)}")


def known():
    for name, noise, rise in (
        ("sharp", 0.01, 0),
        ("sharp and noisy", 0.1, 0),
        ("emergent", 0.01, 1),
        ("emergent and noisy", 0.1, 1),
    ):
        shots = [refraction_shot(seed, noise, rise) for seed in range(10, 16)]
        for picker in PICKERS:
            errors = np.array([picked(picker, samples, DT) - onsets for samples, onsets in shots])
            print(f"     synthetic onsets, {name}, {picker}: {sizes(errors)}")


def vsp():
    """A zero-phase wavelet has no onset, so only the scatter about a constant lead is scored."""
    well = spinning_vsp()
    for picker in PICKERS:
        errors = picked(picker, well.recorded, 0.002) - well.arrivals
        lead = -np.median(errors)
        print(
            f"     VSP at 10 dB, {picker}: {1e3 * lead:.0f} ms early, then {sizes(errors + lead)}"
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", quatseis.QuatseisWarning)
    known()
    vsp()
    if has_field_data():
        published()
        surface_consistency()
