"""Seeded mutations of our own files. Each must open, or be refused with a QuatseisError."""

import json
import random
import re
import shutil
import struct
import traceback
import warnings
import zlib
from functools import partial
from pathlib import Path

import numpy as np

import quatseis
from quatseis.data.horizon import Horizon
from quatseis.data.layered_model import starting_model
from quatseis.data.region import Bound, Region
from quatseis.formats.models.layers import write_layers
from quatseis.project.horizons import with_new_horizon
from quatseis.project.model import Project
from quatseis.project.recipe import Step
from quatseis.project.storage import (
    encode_project,
    load_preset,
    load_project,
    save_preset,
    save_project,
)
from quatseis.project.velocity_picks import VelocityPicks
from quatseis.wells.well import Well
from seg2_builder import build_seg2
from segy_builder import TRACE_WORDS, build, noise
from user_tables import CHANNEL, CUBE, RAW, SHOT, TABLES, values_in

STORED = Path(__file__).parents[1] / "stored"
WHOLE = (0, 1, -1, 2, 255, 2**15 - 1, -(2**15), 2**16 - 1, 2**31 - 1, -(2**31), 10**6)
NUMBERS = ("0", "-0", "-1", "1e-320", "1e-9", "1e9", "1e18", "1e308", "9" * 400, "nan", "-inf", "")
SIGNS = (*"\0\n\t\"'#,.-:;=()[]*/\\%~@e²٣é", "\r", "  ", "**", "1e", "{0}", "%s")
VALUES = (None, True, 0, -1, 1.5, 2**31, 10**30, 10**400, 1e308, float("nan"), float("inf"))
VALUES += ("", "auto", "\0", "\ud800", "x" * 5000, [], [[]], [0], [1, 2, 3], ["a"], {}, {"": 0})
OTHER_TABLES = {
    "cards.txt": ("velocity.csv", "HANDVEL 100\n400 1500 1200 2100\nHANDVEL 200\n400 1600\n"),
    "sunmo.par": ("velocity.csv", "cdp=1,9\ntnmo=0,1 vnmo=1500,2000\ntnmo=0,1 vnmo=1600,2100\n"),
    "blocks.txt": ("velocity.csv", "t v\n# cdp 1\n0.4 1500\n1.2 2000\n# cdp 9\n0.4 1600\n"),
    "picks.sgt": ("picks.csv", "2 # points\n#x y\n0 0\n5 0\n2\n#s g t\n1 1 0.01\n1 2 0.02\n"),
    "track.txt": ("deviation.csv", "0 0 0 0\n1 2 500 500\n40 90 990 1000\n"),
    "levels.txt": ("checkshots.csv", "500 0.42\n1000 0.81\n1500 1.15\n"),
}


def in_bytes(content, rng, places=()):
    """`places` are those of words that the reader depends on."""
    content = bytearray(content)
    at = rng.choice(places) if places and rng.random() < 0.75 else rng.randrange(len(content) + 1)
    way = rng.random()
    if way < 0.7:
        size, order = rng.choice([1, 2, 2, 4]), rng.choice(["big", "little"])
        value = rng.choice([*WHOLE, rng.randrange(20), rng.getrandbits(32)]) % 256**size
        content[at : at + size] = value.to_bytes(size, order)
    elif way < 0.8:
        content[at : at + 4] = struct.pack(rng.choice("<>") + "f", rng.choice([np.nan, 3e38]))
    elif way < 0.9:
        del content[at : at + rng.choice([1, 4, 240, len(content)])]
    else:
        content[at:at] = content[: rng.choice([1, 240, 3200])]
    return bytes(content)


def in_text(content, rng):
    text, way = content.decode("utf-8", "replace"), rng.random()
    lines, at = text.split("\n"), rng.randrange(len(text) + 1)
    if way < 0.45 and (numbers := list(re.finditer(r"-?\d[\d.]*", text))):
        found, new = rng.choice(numbers), rng.choice([*NUMBERS, rng.choice(numbers)[0]])
        if way < 0.1:
            return re.sub(rf"\b{re.escape(found[0])}\b", new, text).encode()
        return (text[: found.start()] + new.rjust(len(found[0])) + text[found.end() :]).encode()
    if way < 0.7:
        sign = rng.choice(SIGNS) * rng.choice([1, 1, 1, 1, 3000])
        return (text[:at] + sign + text[at + rng.randrange(2) :]).encode()
    if way < 0.8:
        return (text[:at] + text[at + rng.choice([1, 5, len(text)]) :]).encode()
    row = rng.randrange(len(lines))
    lines[row : row + rng.choice([0, 1, 1, 99])] = rng.choice([[], [rng.choice(lines)]])
    return "\n".join(lines).encode()


def in_json(content, rng):
    def slots(holder):
        for key in holder if isinstance(holder, dict) else range(len(holder)):
            yield holder, key
            if isinstance(holder[key], dict | list):
                yield from slots(holder[key])

    try:
        found = list(slots(document := json.loads(content)))
    except (ValueError, TypeError, RecursionError):
        return content
    if rng.random() < 0.05 or not found:
        return in_text(content, rng)
    (holder, key), (other, at), way = rng.choice(found), rng.choice(found), rng.random()
    if way < 0.1:
        del holder[key]
    elif way < 0.2 and isinstance(holder, list):
        holder.append(holder[key])
    else:
        holder[key] = json.loads(json.dumps(other[at])) if way < 0.35 else rng.choice(VALUES)
    return json.dumps(document).encode()


def in_points(content, rng):
    line, _, packed = content.partition(b"\n")
    if rng.random() < 0.6:
        return in_json(line, rng) + b"\n" + packed
    try:
        return line + b"\n" + zlib.compress(in_bytes(zlib.decompress(packed), rng))
    except zlib.error:
        return in_bytes(content, rng)


def in_strings(content, rng):
    """Change a number in a binary file's text, and keep its length."""
    if rng.random() < 0.5 or not (numbers := list(re.finditer(rb"(?<= )-?\d[\d.]*", content))):
        return in_bytes(content, rng, range(200))
    start, end = rng.choice(numbers).span()
    new = rng.choice(NUMBERS).encode().ljust(end - start)[: end - start]
    return content[:start] + new + content[end:]


def seismic(path, **options):
    survey = quatseis.open(path, **options)
    for gather in (survey[0], survey[len(survey) - 1]):
        assert np.isfinite(gather.vertical).all() and gather.dt > 0


def project(path):
    found = load_project(path)
    assert len(found.recipe.signatures) >= 0 and encode_project(found, path.parent)
    for horizon in found.horizons:
        horizon.misfit(CUBE) or horizon.on(CUBE)


def formula(path):
    quatseis.apply("set-header", RAW, formulas=path.read_text("utf-8", "replace"))


def write_project(folder, cube):
    top = Horizon.of("Top", quatseis.open(cube)[0], np.full((3, 4), 0.02))
    region = Region.between("Near", Bound(horizon=top, shift=-0.01), Bound(horizon=top))
    steps = [Step.of("qssa").but(region="Near"), Step.of("nmo", {"velocity": "picks:P"})]
    steps += [Step.of("reconstruct"), Step.of("first-breaks", {"corrections": {"a": [[1, 0.1]]}})]
    picks = VelocityPicks.model_validate(
        {"name": "P", "words": ["cdp"], "functions": [{"place": [1], "picks": [[0.1, 1500]]}]}
    )
    made = with_new_horizon(Project.of([cube]), top).but(
        regions=(region,), velocities=(picks,), wells=(Well(name="A", tops="tops.csv"),)
    )
    save_project(made.with_steps(steps), folder / "now.qseis")
    save_preset(made.with_steps(steps).recipe, folder / "now.qflow")
    shutil.copy(folder / "now.qseis", folder / "whole.qseis")
    return next(folder.glob("now.horizons/*.qhor")).relative_to(folder)


def write_targets(folder):
    """Write a sound file of each kind. Return how to change and to open each, by its path."""
    words = {"fldr": 1 + SHOT, "tracf": 1 + CHANNEL, "sx": 9 * SHOT, "gx": 5 * CHANNEL}
    lines = {"iline": 1001 + SHOT, "xline": 2001 + CHANNEL, "cdpx": 9 * SHOT, "cdpy": 9 * CHANNEL}
    traces, grid = noise(12, 16), 1500 + 9 * np.arange(240, dtype="f4").reshape(20, 12)
    cube = build(folder / "cube.sgy", traces, code=1, **lines)
    build(folder / "shots.sgy", traces, order="<", trid=12 + CHANNEL % 3, **words)
    build(folder / "shots.su", traces, su=True, **words)
    about = {"DELAY": "0.000", "SOURCE_LOCATION": "-10.00", "DESCALING_FACTOR": "0.0025"}
    build_seg2(folder / "shot.dat", traces[:3], RECEIVER_LOCATION=["10.00"] * 3, **about)
    quatseis.write(quatseis.read(cube), folder / "ours.sgy")
    grid.tofile(folder / "vp.bin")
    np.save(folder / "vp.npy", grid)
    write_layers(starting_model().model_copy(update={"cell": 100}), folder / "layers.qmodel")
    (folder / "formula").write_text("cdp = round((sx + gx) / 2.5) if tracf in (1, 2) else n**2")
    in_traces = [at - 1 + 304 * n for at, _ in TRACE_WORDS.values() for n in (0, 0, 1, 11)]
    in_segy = partial(in_bytes, places=[*range(3212, 3300, 2), *range(3500, 3532)])
    in_segy = partial(in_bytes, places=in_segy.keywords["places"] + [3600 + n for n in in_traces])
    targets = {
        "cube.sgy": (in_segy, seismic),
        "shots.sgy": (in_segy, seismic),
        "ours.sgy": (partial(in_bytes, places=range(800)), seismic),
        "shots.su": (partial(in_bytes, places=in_traces), seismic),
        "shot.dat": (in_strings, seismic),
        "vp.bin": (in_bytes, partial(seismic, cell=10, shape=(20, 12))),
        "vp.npy": (in_strings, partial(seismic, cell=10)),
        "layers.qmodel": (in_json, seismic),
        "formula": (in_text, formula),
        "now.qseis": (in_json, project),
        "now.qflow": (in_json, load_preset),
        write_project(folder, cube): (in_points, lambda _: project(folder / "whole.qseis")),
    }
    for stored in (*STORED.glob("*.qseis"), *STORED.glob("*.qflow")):
        shutil.copy(stored, folder)
        targets[stored.name] = in_json, project if stored.suffix == ".qseis" else load_preset
    for name, (kind, text) in ({k: (k, t) for k, (t, _) in TABLES.items()} | OTHER_TABLES).items():
        (folder / name).write_text(text, "utf-8")
        targets[name] = in_text, partial(values_in, kind=kind)
    (folder / "model.csv").write_text(TABLES["velocity.csv"][0])
    targets["model.csv"] = in_text, seismic
    on_map = quatseis.open(shutil.copy(cube, folder / "map.sgy"))
    for form in ("zmap", "opendtect", "iesx"):
        quatseis.write_horizons(np.full((3, 4), 0.03), on_map, folder / form, form=form)
        targets[form] = in_text, lambda path: quatseis.read_horizons(path, on_map)
    return {folder / name: ways for name, ways in sorted(targets.items(), key=lambda i: str(i[0]))}


def outcome_of(read, path):
    """Return "opened", "refused", or the fault. NumPy's warnings are faults too."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        warnings.simplefilter("error", RuntimeWarning)
        try:
            read(path)
        except quatseis.QuatseisError as error:
            return "refused" if len(str(error)) < 1500 else f"a long message: {error!s:.80}"
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            place = [frame for frame in frames if "site-packages" not in frame.filename][-1]
            return f"{error!r:.90} at {Path(place.filename).name}:{place.lineno}"
    return "opened"


def mutants(path, change, seeds):
    """Put each seed's mutation in the file's place, and at last the file itself."""
    sound = path.read_bytes()
    try:
        for seed in seeds:
            rng, content = random.Random(f"{path.suffix}{path.name[:4]}{seed}"), sound
            for _ in range(rng.choice([1, 1, 2, 4])):
                content = change(content, rng)
            path.unlink()  # What is cached goes by a file's stamp.
            path.write_bytes(content)
            yield seed
    finally:
        path.write_bytes(sound)
