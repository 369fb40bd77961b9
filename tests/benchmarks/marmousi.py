"""Inverts the Vp of Marmousi2 from its smooth start, with 48 shots in two supershots."""

import sys

import numpy as np

from inversion_surveys import along, inputs_of, invert, shot_over
from measure import FIELD, has_field_data, peak_megabytes, report, timed
from quatseis.methods.waves.inversion.declaration import FWI

CELL, WATER_NODES = 20.0, 22


def main():
    true, start = (
        np.fromfile(FIELD.parent / "surveys" / "models" / name, "<f4").reshape(500, 174)
        for name in ("marmousi2_vp.bin", "marmousi2_smooth_vp.bin")
    )
    sources, receivers = along(100, 9880, 48, 20), along(0, 9960, 250, 60)
    gather, wavelet = shot_over(true[None], CELL, sources, receivers, 6, 0.008, 625)
    told = {"model": start, "cell": CELL, "wavelet": wavelet}
    settings = {"water_depth": WATER_NODES * CELL, "supershots": 2}
    cost = FWI.cost(*inputs_of(gather, told, **settings))
    seconds, (result, said) = timed(lambda: invert(gather, jobs=1, **told, **settings))
    extras = result.extras
    print(
        f"     {cost.about}: {seconds:.0f} s ({cost.seconds:.0f} stated), {peak_megabytes():.0f} MB"
    )
    print(f"     bands {extras['bands']}, last misfit {extras['misfit'][-1]:.1%}. {said}")
    for top, bottom in ((WATER_NODES, 75), (75, 125), (125, 174), (WATER_NODES, 174)):
        before, after = ((each - true)[25:-25, top:bottom] for each in (start, result.data[0]))
        ratio = np.linalg.norm(after) / np.linalg.norm(before)
        report(f"error from {top * CELL:g} to {bottom * CELL:g} m", f"{ratio:.2f}", 1, ratio < 1)
    if len(sys.argv) > 1:
        np.save(sys.argv[1], [true, start, result.data[0]])


if __name__ == "__main__" and has_field_data():
    main()
