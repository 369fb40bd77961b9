"""One-click denoising and its checks, in the window."""

import re

import pytest


def decibels(text):
    return [float(number) for number in re.findall(r"(-?\d+\.\d) dB", text)]


@pytest.mark.slow
def test_denoise_is_checked_against_a_reference_and_reported(user, answers, demo_files, tmp_path):
    user.press("D")
    assert [step.method for step in user.steps] == ["denoise"]
    assert "share of the energy is about" in user.window.flow.form.message.text()
    plain = [user.picture(cell) for cell in (0, 2)]
    user.press("L")
    assert user.picture(0) == plain[0] and user.picture(2) != plain[1]
    checks = user.window.checks
    user.press("Ctrl+L")
    user.choose(checks.check, "Signal to noise")
    assert "An estimate" in checks.note.text() and "True" not in checks.note.text()
    answers.append([str(path.parent / "truth" / path.name) for path in demo_files])
    user.window.menus.actions["reference"].trigger()
    user.settle()
    _, estimated, _, true = decibels(checks.note.text())
    assert true > 15 and abs(estimated - true) < 2.5
    user.choose(checks.check, "Energy removed")
    assert len(checks.sheet.rows) == 3 and "greatest loss" in checks.note.text()
    answers.append(str(tmp_path / "report.html"))
    user.window.menus.actions["report"].trigger()
    user.settle()
    assert "True signal to noise" in (tmp_path / "report.html").read_text()


@pytest.mark.slow
def test_a_suggestion_and_a_sweep_show_their_scores(user):
    user.add_step("qssa", rank="8")
    user.click_button(user.window.flow.form, "Suggest parameters")
    assert user.steps[0].parameters["rank"] < 8 and decibels(user.window.banner.text.text())[0] > 11
    user.press("Ctrl+7")
    user.window.sweep.count.setValue(2)
    user.click(user.window.sweep.run)
    scores = user.trial(1)
    assert list(scores) == ["rank", "Est. dB", "Leakage", "Removed"] and scores["rank"] == "2"
    assert float(scores["Est. dB"]) > 5 and 0 < float(scores["Leakage"]) < 1
