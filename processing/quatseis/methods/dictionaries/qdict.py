"""Dictionary files: versioned JSON, with each array as base64 of little-endian float32."""

import base64
import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from quatseis.data.arrays import Samples
from quatseis.errors import DataError, OutputError
from quatseis.formats.outputs import write_atomically
from quatseis.methods.dictionaries.dictionary import OPTIONAL_ARRAYS, Dictionary
from quatseis.version import __version__

SUFFIX = ".qdict"
_FORMAT, _VERSION = "quatseis-dictionary", 1
_LARGEST_FILE = 256 * 2**20
_MOST_ATOMS = 4000


def check_name(path: Path) -> None:
    if path.suffix.lower() != SUFFIX:
        raise OutputError(f"{path.name} is no name for a dictionary. End it with {SUFFIX}.")


def write_dictionary(
    dictionary: Dictionary, path: Path, inputs: Sequence[Path] = (), overwrite: bool = False
) -> None:
    check_name(path)
    document: dict[str, Any] = {"format": _FORMAT, "version": _VERSION, "written_by": __version__}
    document |= {"dt": dictionary.dt, "seed": dictionary.seed}
    for name, array in ({"atoms": dictionary.atoms} | dictionary.optional_arrays).items():
        text = base64.b64encode(array.astype("<f4").tobytes()).decode()
        document[name] = {"shape": array.shape, "values": text}
    write_atomically(path, (json.dumps(document, indent=1) + "\n").encode(), inputs, overwrite)


def read_dictionary(path: Path) -> Dictionary:
    document: Any = None
    try:
        if path.stat().st_size <= _LARGEST_FILE and path.is_file():
            document = json.loads(path.read_bytes())
    except OSError as error:
        raise DataError(
            f"The dictionary {path} cannot be read: {error.strerror}. Check its name and folder."
        ) from None
    except (ValueError, RecursionError):
        pass
    if not isinstance(document, dict) or document.get("format") != _FORMAT:
        raise DataError(
            f"{path.name} is not a Quatseis dictionary, or is cut short. Choose a {SUFFIX} file "
            "that Quatseis saved."
        )
    version = document.get("version")
    if isinstance(version, int) and version > _VERSION:
        raise DataError(
            f"{path.name} is from a newer Quatseis (format version {version}; this one reads up to "
            f"{_VERSION}). Update Quatseis to use it."
        )
    try:
        return _decoded(document)
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise DataError(
            f"{path.name} is damaged: {cause:.100}. Learn and save the dictionary again."
        ) from None


def _array(stored: Any) -> Samples:
    values = np.frombuffer(base64.b64decode(stored["values"], validate=True), "<f4")
    if not values.size or not np.isfinite(values).all():
        raise ValueError("an array is empty or not finite")
    return values.astype(np.float32).reshape(list(stored["shape"]))


def _decoded(document: dict[str, Any]) -> Dictionary:
    atoms, dt, seed = _array(document["atoms"]), float(document["dt"]), int(document["seed"])
    if document["version"] != _VERSION or not 0 < dt < math.inf or not 0 <= seed < 2**32:
        raise ValueError("its version, sample interval or seed is impossible")
    if atoms.ndim != 4 or len(atoms) > _MOST_ATOMS:
        raise ValueError(f"its atoms are shaped {atoms.shape}")
    lengths = np.linalg.norm(atoms.reshape(len(atoms), -1).astype(float), axis=1)
    if not lengths.any() or np.abs(lengths[lengths > 0] - 1).max() > 1e-3:
        raise ValueError("its atoms are not of unit length")
    arrays: dict[str, Any] = {n: _array(document[n]) for n in OPTIONAL_ARRAYS if n in document}
    for name, array in arrays.items():
        if array.ndim != 1 + (name == "waveforms") or len(array) != len(atoms):
            raise ValueError(f"{name} does not match the atoms")
    parabolic = [name in arrays for name in ("waveforms", "slopes", "curvatures")]
    if any(parabolic) and not (all(parabolic) and arrays["waveforms"].shape[1] >= atoms.shape[3]):
        raise ValueError("its parabolas are incomplete")
    if "is_noise" in arrays:
        arrays["is_noise"] = arrays["is_noise"] != 0
    return Dictionary(atoms, dt, seed, **arrays)
