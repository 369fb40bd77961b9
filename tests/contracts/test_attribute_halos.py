"""A block with the declared halo gives what the whole does, and so does a focus."""

import numpy as np
import pytest

from quatseis.data.boxes import grown, within
from quatseis.data.gather import Gather
from quatseis.engine.pool import RunContext
from quatseis.engine.steps.run_step import Call, run_step
from quatseis.framework.registry import all_methods
from quatseis.synthetic.faults import faulted_cube


@pytest.fixture(scope="module")
def cube():
    samples = faulted_cube(4, (48, 62, 150)).data.astype(np.float32)
    samples[5], samples[:, 40:, :50], samples[..., 8:14], samples[3, 30, 75] = 0, 0, 0, np.nan
    return samples


@pytest.mark.filterwarnings("ignore::quatseis.QuatseisWarning")
@pytest.mark.parametrize(
    "core", [np.s_[2:9, 28:34, 70:80], np.s_[0:48, 0:62, 81:82], np.s_[28:34, 0:3]]
)
@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("similarity", {}),
        ("fault-likelihood", {"thin": True, "threshold": 0}),
        ("rms", {}),
        ("spectral-decomposition", {}),
    ],
)
def test_a_block_with_its_halo_equals_the_whole(cube, name, settings, core):
    method = all_methods()[name]
    gather = Gather(cube[None] if len(core) == 3 else cube[2:4], 0.004)
    full = run_step(gather, Call(method, method.check(settings)), RunContext(1))
    outer = grown(core, method.halo(gather, full.resolved), gather.whole)
    inner = within(core, outer)
    part = run_step(gather.cut(outer), Call(method, full.resolved), RunContext(1, focus=inner))
    assert full.data[:, *core].any()
    for key, values in full.extras.items():
        np.testing.assert_allclose(part.extras[key][:, *inner], values[:, *core], 1e-6, 1e-6)
