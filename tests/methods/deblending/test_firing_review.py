"""The review of firing times counts what a run would join, and goes on past a problem."""

import numpy as np

import quatseis
from quatseis.framework.blending.times.parameters import RecordParameters
from quatseis.methods.deblending.firing_times.review import review_firing
from segy_builder import build, noise


def review(gather, tmp_path, shots, **settings):
    rows = [f"{shot},{0.1137 * shot - 11:.4f}" for shot in shots]
    (tmp_path / "times.csv").write_text("\n".join(["shot,time (s)", *rows]))
    parameters = RecordParameters(times=str(tmp_path / "times.csv"), **settings)
    return review_firing(gather, parameters).findings


def test_cut_traces_are_matched_by_shot_number(tmp_path):
    gather = quatseis.read(build(tmp_path / "a.sgy", noise(20, 100), fldr=101 + np.arange(20)))
    shots = [shot for shot in range(101, 400) if shot not in (105, 106)]
    *told, refusal = review(gather, tmp_path, shots)
    assert "18 of 20 traces matched to a shot, and 2 with no time" in told[-1].text
    assert refusal.verdict == "wrong" and "Shot 105" in refusal.text
    assert "wrong" not in [each.verdict for each in review(gather, tmp_path, shots, missing="skip")]


def test_a_record_is_asked_for_a_length_and_checked_all_the_same(tmp_path):
    gather = quatseis.Gather(np.ones((1, 1, 1000), np.float32), 0.004)
    _, length, outside = review(gather, tmp_path, range(101, 140))
    assert "shot_samples" in length.text and "outside the record" in outside.text
    _, length, joined = review(gather, tmp_path, range(101, 121))
    assert length.remedies[0].change == {"shot_samples": 58}  # 0.23 s
    assert "20 shots" in joined.text and "record of 4 s, and 0 missing" in joined.text
