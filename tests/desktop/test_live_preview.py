import numpy as np
import pytest

import quatseis
from quatseis.engine import flow
from quatseis.engine.previews import plan
from quatseis.numerics.scores import quality_db


@pytest.mark.slow
def test_a_slider_shows_a_strip_over_the_last_picture_and_then_the_rest(user, monkeypatch):
    monkeypatch.setattr(plan, "_QUICK_SAMPLES", 0)
    user.add_step("qssa")
    session, canvas, scenes = user.window.session, user.canvas, []
    session.scene_changed.connect(lambda: scenes.append((session.scene, session.stale)))
    user.window.flow.form.set_values({"rank": 1})
    user.settle()
    wanted = quatseis.apply("qssa", session.gather, **user.steps[0].values).data
    np.testing.assert_array_equal(user.after, wanted)
    strip, is_stale = next(each for each in scenes if each[0].computed != session.gather.whole)
    box = strip.computed
    assert is_stale and not session.stale and box[0].stop - box[0].start == 16
    assert quality_db(wanted[:, *box], strip.after.gather.samples[:, *box]) > 30

    for scene, stale in (strip, True), (session.scene, False):
        canvas.show_scene(scene, stale)
        user.settle()
        after = [shown for slot, shown in canvas.frame.images.items() if slot[0] == "after"]
        assert after and all(bool(shown.under) == stale for shown in after)
        assert canvas.marked_stale == stale


@pytest.mark.slow
def test_the_next_gather_is_filtered_while_the_user_pauses(user, monkeypatch):
    user.add_step("qssa")
    session = user.window.session
    user.until(lambda: not session.ahead.timer.isActive())
    user.settle()
    monkeypatch.setattr(flow, "run_step", None)
    user.window.document.look(gather=1)
    user.settle()
    assert not session.stale and not session.problem
    monkeypatch.undo()
    wanted = quatseis.apply("qssa", session.survey[1], **user.steps[0].values).data
    np.testing.assert_array_equal(user.after, wanted)
