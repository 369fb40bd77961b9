"""Settings that cannot be meant are refused before any work."""

import pytest

import quatseis
from cases import case_for


@pytest.mark.parametrize(
    ("method", "settings", "message"),
    [
        *(
            (name, {"depth": 1e6}, "times what the records can reach")
            for name in ("model-shots", "fwi", "shot-migrate", "lsm")
        ),
        ("model-shots", {"refine": 64}, "would only cost time"),
        ("time-depth", {"step": 1e-3}, "would make traces of"),
        ("migrate", {"step": 1e-3, "domain": "depth"}, "would make traces of"),
    ],
)
@pytest.mark.filterwarnings("ignore::quatseis.QuatseisWarning")
def test_a_setting_far_beyond_the_records_is_refused(method, settings, message):
    gather, usual = case_for(method, 20, 64)
    with pytest.raises(quatseis.QuatseisError, match=message):
        quatseis.apply(method, gather, jobs=1, **usual | settings)
