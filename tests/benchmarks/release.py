"""The release beside this code: python tests/benchmarks/release.py [FOLDER]

Each runs the release's manual, its extension example, its methods with their defaults, and the
projects, presets and dictionary that it wrote. A FOLDER keeps the release's half for the next run.
"""

import os
import pickle
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import quatseis
from measure import TESTS, check_out_release, report
from quatseis.numerics.scores import quality_db

SAME_DB = 60


def used_by(checkout, folder, name):
    output = folder / name
    if not (output / "uses.pickle").exists():
        shutil.rmtree(output, ignore_errors=True)
        roots = (str(checkout / root) for root in ("processing", "desktop", "resources"))
        line = [sys.executable, TESTS / "support" / "released_uses.py"]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(roots)}
        subprocess.run(
            [*line, folder / "release", folder / "stored", output], env=environment, check=True
        )
    return pickle.loads((output / "uses.pickle").read_bytes())


def agreement_db(old, new):
    if new is None or np.shape(old) != np.shape(new):
        return -np.inf
    old, new = np.asarray(old), np.asarray(new)
    if old.dtype.kind not in "fc":
        return np.inf if np.array_equal(old, new) else 0.0
    old, new = np.nan_to_num(old), np.nan_to_num(new)
    return np.inf if np.array_equal(old, new) else quality_db(old, new)


def compared_values(name, old, new):
    if isinstance(old, dict):
        for key, value in old.items():
            yield from compared_values(f"{name}: {key}", value, (new or {}).get(key))
    elif old is not None:
        yield name, agreement_db(old, new)


def header_bytes(gather):
    return np.stack([each.raw for each in gather.headers])


def compared_files(folder):
    """Samples and trace headers of what each wrote. Of other files, only that both wrote them."""
    for old in sorted((folder / "old").glob("*/**/*.*")):
        use, *parts = old.relative_to(folder / "old").parts
        if use == "site" or (folder / "stored").joinpath(*parts).exists():
            continue
        name, new = f"{use}: {'/'.join(parts)}", folder.joinpath("new", use, *parts)
        if not new.exists():
            yield name, -np.inf
        elif old.suffix == ".sgy":
            first, second = (quatseis.read(path) for path in (old, new))
            yield name, agreement_db(first.samples, second.samples)
            yield f"{name}, headers", agreement_db(*map(header_bytes, (first, second)))


def main(folder):
    if not (folder / "release").exists():
        check_out_release(folder / "release")
    shutil.rmtree(folder / "new", ignore_errors=True)
    old_values, old_failures, old_names = used_by(folder / "release", folder, "old")
    values, failures, names = used_by(TESTS.parent, folder, "new")
    broken = {name: error for name, error in failures.items() if name not in old_failures}
    report(f"Of {len(old_values)} uses, these now fail", broken or "none", "none", not broken)
    changed = {n: (v, names.get(n, "gone")) for n, v in old_names.items() if names.get(n, ...) != v}
    report(
        f"Of {len(old_names)} names and defaults, changed", changed or "none", "none", not changed
    )
    scores = dict(compared_values("", old_values, values)) | dict(compared_files(folder))
    lost = [name for name, score in scores.items() if score == -np.inf]
    report("Results that are missing or have another shape", lost or "none", "none", not lost)
    differing = {name: score for name, score in scores.items() if score < SAME_DB}
    print(f"{len(scores) - len(differing)} of {len(scores)} results agree to {SAME_DB} dB. Others:")
    for name, score in sorted(differing.items(), key=lambda item: item[1]):
        print(f"  {score:6.1f} dB  {name.removeprefix(': ')}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if sys.argv[1:] else scratch).absolute())
