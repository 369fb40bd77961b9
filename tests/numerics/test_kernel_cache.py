import errno
import importlib
import os
import subprocess
import sys
from pathlib import Path

import numba
import pytest

from quatseis.numerics.kernels import disk_cache

ENTRY = """
from quatseis.numerics.kernels.compile import kernel
from toy_subroutine import factor

@kernel
def scaled(x):
    return factor() * x
"""
SUBROUTINE = """
from quatseis.numerics.kernels.compile import subroutine

@subroutine
def factor():
    return {}
"""


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Run a small kernel as a new process would. Give its result, and whether it was cached."""
    (tmp_path / "toy_entry.py").write_text(ENTRY)
    (tmp_path / "toy_subroutine.py").write_text(SUBROUTINE.format(2))
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))

    def run():
        disk_cache._digest_of_sources.cache_clear()
        scaled = importlib.import_module("toy_entry").scaled
        result = scaled(21)
        del sys.modules["toy_entry"], sys.modules["toy_subroutine"]
        return result, bool(scaled.stats.cache_hits)

    return run


DAMAGES = {
    "empty": lambda data: b"",
    "cut": lambda data: data[: len(data) // 2],
    "zeroed": lambda data: data[:100] + bytes(len(data) - 200) + data[-100:],
}


@pytest.mark.parametrize("suffix", ["nbc", "nbi"])
@pytest.mark.parametrize("damage", DAMAGES)
def test_a_damaged_kernel_is_compiled_and_cached_again(start, tmp_path, suffix, damage):
    assert start() == (42, False)
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(DAMAGES[damage](path.read_bytes()))
    assert [start(), start()] == [(42, False), (42, True)]


def test_a_changed_subroutine_in_another_file_takes_effect(start, tmp_path):
    assert [start(), start()] == [(42, False), (42, True)]
    (tmp_path / "toy_subroutine.py").write_text(SUBROUTINE.format(3))
    assert start() == (63, False)


def test_a_full_disk_leaves_a_kernel_uncached_and_never_stale(start, tmp_path, monkeypatch):
    start()
    (tmp_path / "toy_subroutine.py").write_text(SUBROUTINE.format(3))

    def replace_only_the_index(source, target):
        if not target.endswith(".nbi"):
            raise OSError(errno.ENOSPC, "No space left on device")
        Path(source).rename(target)

    monkeypatch.setattr(os, "replace", replace_only_the_index)
    assert [start(), start()] == [(63, False), (63, False)]


def test_the_lanes_follow_the_target_processor():
    code = "from quatseis.numerics.kernels.lanes import WIDTH; print(WIDTH)"
    generic = os.environ | {"NUMBA_CPU_NAME": "generic"}
    assert subprocess.check_output([sys.executable, "-c", code], env=generic).strip() == b"8"
