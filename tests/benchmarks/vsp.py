"""How well the VSP steps recover known wavefields, times and reflectivity, and how fast."""

import warnings
from dataclasses import replace

import numpy as np

import quatseis
from measure import report, timed
from quatseis.numerics.scores import quality_db
from quatseis.numerics.tapers import pass_band
from quatseis.synthetic import vsp
from raw_gathers import with_headers


def span(values):
    return f"{min(values):.1f} to {max(values):.1f}"


def zero_offset():
    cases = [vsp.zero_offset_vsp(seed) for seed in range(1000, 1010)]
    for picks in None, "auto", "onset":
        scores = []
        for case in cases:
            up = quatseis.apply("vsp-separate", case.recorded, vsp.DT, picks=picks or case.picks)
            scores.append(quality_db(case.upgoing, up.data))
        report(f"upgoing, picks={picks or 'given'}", f"{span(scores)} dB", "13", min(scores) > 13)


def likeness(stack, band):
    """The stack's correlation with the reflectivity in its band, from the first level down."""
    times, coefficients = vsp.reflectivity()
    hertz = np.fft.rfftfreq(len(stack), vsp.DT)
    spectrum = coefficients @ np.exp(-2j * np.pi * np.outer(times, hertz))
    ideal = np.fft.irfft(spectrum * pass_band(hertz, *band, 0.8), len(stack))
    return np.corrcoef(ideal[200:700], stack[200:700])[0, 1]


def layered(offset, is_deviated, noise_db=-40):
    case = vsp.layered_vsp(1000, offset, is_deviated=is_deviated, noise_db=noise_db)
    words = {"gelev": -case.depths, "sx": 5000 - offset, "gx": 5000 + case.east}
    words = {name: np.round(100 * metres) for name, metres in words.items()}
    gather = with_headers(case.recorded, scalel=-100, scalco=-100, **words)
    gather = replace(gather, dt=vsp.DT, components=("R", "T", "Z"))
    name = f"{offset} m, {'deviated' if is_deviated else 'vertical'}, noise {noise_db} dB"
    for rays in "straight", "bent":
        table = quatseis.apply("vsp-time-depth", gather, picks="auto", timing="peak", rays=rays)
        error = 1e3 * np.abs(table.extras["owt"] - vsp.vertical_times(case.depths)).max()
        print(f"     {name}: vertical times by {rays} rays within {error:.1f} ms")
    seconds, waves = timed(lambda: quatseis.apply("vsp-separate", table, waves="p"))
    scores = {field: quality_db(truth, waves.extras[field]) for field, truth in case.fields.items()}
    text = ", ".join(f"{field} {score:.1f}" for field, score in scores.items())
    report(name, f"{text} dB in {seconds:.1f} s", "8 dB for up_p", scores["up_p"] > 8)
    spiked = quatseis.apply("vsp-deconvolve", waves)
    stack = quatseis.apply("corridor-stack", spiked).data[2, 0]
    print(f"     {name}: the stack correlates by {likeness(stack, spiked.extras['band']):.2f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", quatseis.QuatseisWarning)
    zero_offset()
    for setting in (30, False), (300, True), (300, True, -20), (500, False), (1000, False):
        layered(*setting)
