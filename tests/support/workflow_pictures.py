"""Makes the pictures on the empty window's cards, from the examples: python THIS."""

import io
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image
from scipy.ndimage import median_filter

import quatseis
from quatseis.project.examples import write_demo_data, write_example_data
from quatseis.synthetic.blended import SHOT_SAMPLES
from quatseis.synthetic.lens import lens_model
from quatseis_resources import FOLDER

SIZE = (680, 304)


def example(name, folder):
    project = write_example_data(name, folder, True)
    return quatseis.Survey(project.paths, project.options), project.paths[0].parent


def show(axes, image, **options):
    axes.imshow(image.T, aspect="auto", interpolation="bicubic", **options)


def seismic(axes, traces, colours="RdBu", percentile=99):
    clip = np.percentile(np.abs(traces), percentile)
    show(axes, traces, cmap=colours, vmin=-clip, vmax=clip)


def wiped(axes, before, after, **options):
    half = len(before) // 2
    seismic(axes, np.concatenate([before[:half], after[half:]]), **options)
    axes.axvline(half - 0.5, color="#1f2630", linewidth=2)


def denoise(axes, folder):
    gather = quatseis.open(*write_demo_data(folder, True))[0]
    after = quatseis.apply("qssa", gather, rank=2, fmax=70).data
    wiped(axes, gather.samples[2, :, 70:270], after[2, :, 70:270], percentile=97)


def deblend(axes, folder):
    survey, files = example("blended", folder)
    told = {"times": files / "firing.csv", "shot_samples": SHOT_SAMPLES}
    before, after = (quatseis.apply(name, survey[0], **told).data for name in ("comb", "deblend"))
    shots = [each[2].reshape(-1, SHOT_SAMPLES)[:80, 110:330] for each in (before, after)]
    wiped(axes, *shots, colours="Greys", percentile=97)


def attributes(axes, folder):
    cube = example("cube", folder)[0][0]
    found = quatseis.apply("monogenic", cube, attributes=("amplitude",)).extras
    show(axes, np.squeeze(found["amplitude"])[:, 8:80, 30], cmap="magma")


def land(axes, folder):
    traces = example("land", folder)[0][20].samples[2, :, :300]
    seismic(axes, traces / (np.abs(traces).max(axis=1, keepdims=True) + 1e-20), "BrBG", 92)


def horizon(axes, folder):
    times = quatseis.track(example("cube", folder)[0], seeds=[(20, 20, 0.19)])
    show(axes, times.T, cmap="Spectral")
    axes.contour(median_filter(times, 7), 12, colors="#1f2630", linewidths=0.8, alpha=0.6)


def model(axes, _):
    show(axes, lens_model()[0], cmap="viridis")


if __name__ == "__main__":
    (FOLDER / "workflows").mkdir(exist_ok=True)
    for draw in (denoise, deblend, attributes, land, horizon, model):
        figure, drawn = Figure(np.divide(SIZE, 100), dpi=100), io.BytesIO()
        axes = figure.add_axes((0, 0, 1, 1))
        axes.set_axis_off()
        with tempfile.TemporaryDirectory() as scratch:
            draw(axes, Path(scratch))
        figure.savefig(drawn, format="png")
        picture = Image.open(drawn).convert("RGB").quantize(64, dither=Image.Dither.NONE)
        picture.save(FOLDER / "workflows" / f"{draw.__name__}.png", optimize=True)
