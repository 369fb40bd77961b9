"""The files of a well whose logs explain a given trace, as a user would receive them."""

from collections.abc import Sequence

import numpy as np

from quatseis.data.arrays import Floats, Real
from quatseis.numerics.wavelets import ricker_spectrum
from quatseis.synthetic.converted import converted_pair
from quatseis.synthetic.cube import geological_cube

WELL_FILES = {"logs": "well.las", "tops": "tops.csv", "time_depth": "checkshots.csv"}
BUSHING_M = 25.0
LATE_SECONDS = 0.008
"""The checkshots are this much later than the seismic, which leaves something to tie."""

_FINER, _STEP_M, _CHECKSHOTS = 8, 0.5, 12


def _log_impedance(trace: Real, dt: float, hertz: float) -> Floats:
    """Undo the Ricker wavelet and integrate, on finer samples, with the thin beds that it hides."""
    length = 2 * len(trace)
    wavelet = np.e * ricker_spectrum(np.fft.rfftfreq(length, dt).astype(float), hertz)
    spectrum = np.fft.rfft(trace, length) * wavelet / (wavelet**2 + 1e-3)
    reflectivity = np.fft.irfft(spectrum, _FINER * length)[: _FINER * len(trace)]
    steps = np.cumsum(reflectivity) - reflectivity / 2
    beds = 0.008 * np.random.default_rng(0).standard_normal(len(steps))
    return np.asarray(0.08 * (steps - steps.mean()) / steps.std() + beds)


def well_files(
    name: str,
    wellhead: complex,
    trace: Real,
    dt: float,
    hertz: float,
    tops: Sequence[str],
    vp_vs: Real | None = None,
) -> dict[str, bytes]:
    """Return the logs, tops and checkshots of a vertical well. The tops lie on strong peaks.

    `trace` starts at time zero, and has a Ricker wavelet of this frequency.
    """
    times = np.arange(_FINER * len(trace)) * dt / _FINER
    contrast = _log_impedance(trace, dt, hertz)
    speeds = (2000 + 700 * times) * np.exp(0.7 * contrast)
    depths = BUSHING_M + (np.cumsum(speeds) - speeds[0]) * dt / _FINER / 2
    md = np.arange(round(0.12 * depths[-1]), 0.95 * depths[-1], _STEP_M)
    at = np.interp(md, depths, times)
    speed, harder = np.interp(at, times, speeds), np.interp(at, times, contrast)
    curves = {"DEPT.M": md, "GR.API": 75 - 250 * harder, "DT.US/M": 1e6 / speed}
    curves["RHOB.G/CM3"] = (2.05 + 0.2 * at) * np.exp(0.3 * harder)
    if vp_vs is not None:
        curves["DTS.US/M"] = 1e6 / speed * np.interp(at, times[::_FINER], vp_vs)
    facts = {"NULL.": -999.25, "WELL.": name, "EKB.M": BUSHING_M}
    facts |= {"XCOORD.M": wellhead.real, "YCOORD.M": wellhead.imag}
    las = [
        *("~Version", "VERS. 2.0 : A synthetic well of the Quatseis demo", "WRAP. NO :", "~Well"),
        *(f"{key} {value} :" for key, value in facts.items()),
        *("~Curve", *(f"{key} :" for key in curves), "~A"),
        *(" ".join(f"{value:.4f}" for value in row) for row in zip(*curves.values(), strict=True)),
    ]
    parts = np.array_split(np.arange(round(at[0] / dt) + 3, round(at[-1] / dt) - 3), len(tops))
    peaks = [depths[_FINER * part[trace[part].argmax()]] for part in parts]
    levels = np.linspace(md[0], md[-1], _CHECKSHOTS).round()
    late = 1e3 * (np.interp(levels, depths, times) + LATE_SECONDS)
    files = {
        "logs": las,
        "tops": ["Top,MD (m)", *map("{},{:.1f}".format, tops, peaks)],
        "time_depth": ["MD (m),TWT (ms)", *map("{:.0f},{:.1f}".format, levels, late)],
    }
    return {WELL_FILES[kind]: "\n".join([*lines, ""]).encode() for kind, lines in files.items()}


def cube_well_files() -> dict[str, bytes]:
    """Return a well in the synthetic cube, at inline 111 and crossline 244."""
    cube = geological_cube(snr_db=200).gather
    tops = "Channel sand", "Lower shale", "Reservoir"
    return well_files("Demo 1", 6100 + 2775j, cube.samples[0, 10, 43], cube.dt, 30, tops)


def converted_well_files() -> dict[str, bytes]:
    """Return a well with a shear log on the PP and PS lines, at CDP 1046."""
    pair = converted_pair((120,), dt=0.004, ps_dt=0.004, noise=0, agreement=0.9, relief=1)
    tops = "Upper sand", "Marl", "Lower sand", "Basement"
    return well_files("Demo 2", 6125 + 8000j, pair.pp[0, 45], 0.004, 30, tops, pair.vp_vs[0, 45])
