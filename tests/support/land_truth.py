"""How far a registration of the land line lies from the truth."""

import numpy as np

import quatseis
from quatseis.engine.data_sets import files_of
from quatseis.engine.pool import RunContext
from quatseis.synthetic.land_line import earth


def vp_vs_errors(warp, ratios, times, first, last):
    """Return (trace, time) shares for interval and for average Vp/Vs, between two PP times."""
    inside = (times >= first) & (times <= last)
    depths = earth.depth_at(times[inside])
    interval = ratios[:, inside] / earth.interval_vp_vs(depths) - 1
    return interval, (2 * warp[:, inside] / times[inside] - 1) / earth.average_vp_vs(depths) - 1


def errors_of(project, name, first, last):
    """The same for a data set that ends with register."""
    path = files_of(project.source_of(name), RunContext()).paths[0]
    warp, ratios = (quatseis.read(path.with_suffix(f".{tag}.sgy")) for tag in ("warp", "vp_vs"))
    return vp_vs_errors(warp.samples[0], ratios.samples[0], warp.times, first, last)


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))
