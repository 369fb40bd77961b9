"""A gather of any size, and the settings, on which a method runs as it is meant to."""

import numpy as np

from needs import settings_for, space_for
from raw_gathers import shot, with_headers


def case_for(method, traces, length, components=3):
    samples, places = shot(traces, length)[:components], np.arange(traces)
    if method in ("reconstruct", "tensor-completion"):
        samples[:, 2::3] = 0
    samples = samples.reshape(components, *space_for(method, traces), length)
    gather = with_headers(samples, offset=25 * places, sx=500 - 5 * places, gx=500 + 20 * places)
    settings = settings_for(method, traces)
    if method in ("register", "refine-warp", "apply-warp"):
        settings = {"ps": np.repeat(samples, 2, axis=-1)}
    if method in ("refine-warp", "apply-warp"):
        settings["warp"] = np.broadcast_to(2 * gather.times, (1, traces, length))
    if method == "orthogonalize":
        settings = {"original": samples + samples[..., ::-1]}
    return gather, {"velocity": 2000} if method == "nmo" else settings
