"""Opening a folder of SEG-2 shots, as a user would."""

import pytest
from PySide6.QtCore import QEvent, QObject
from PySide6.QtWidgets import QMessageBox

from quatseis.formats.segy.create import segy_bytes
from seg2_builder import build_line
from segy_builder import noise


@pytest.mark.slow
def test_a_folder_of_shots_is_mended_picked_saved_and_relinked(start, answers, tmp_path):
    build_line(tmp_path / "line", DELAY=0.02)
    user = start()
    window, files = user.window, user.window.files
    user.open(tmp_path / "line")
    dialog = files.dialog
    user.until(dialog.open_button.isEnabled)
    assert "11.dat says source station 8" in dialog.notices.text()
    assert "SOURCE_LOCATION 2.5" in dialog.text.toPlainText()
    assert dialog.fields["files_are"].lineEdit().placeholderText() == "shots"
    for remedy in ("Set “Source stations” to regular", "Set “Recording starts” to before"):
        user.click_button(dialog, remedy)
        user.until(dialog.open_button.isEnabled)
    user.click(dialog.open_button)
    assert user.scene.gather.start_time == -0.02
    assert window.session.survey[3].header("ep")[0] == 7
    user.add_step("first-breaks")
    assert user.steps[0].parameters["picks"] == "onset"
    answers.append(str(tmp_path / "line.qseis"))
    assert files.save()

    (tmp_path / "line").rename(tmp_path / "moved")
    user.open(tmp_path / "line.qseis")
    answers.append(str(tmp_path / "moved" / "8.dat"))
    user.click_button(window.banner, "Locate…")
    assert [path.parent.name for path in window.session.survey.paths] == ["moved"] * 6

    build_line(tmp_path / "more", points=(1, 2))
    answers.append(QMessageBox.StandardButton.Yes)
    window.data_sets.add_files(sorted((tmp_path / "more").iterdir()))
    user.settle()
    assert len(window.document.project.data_sets[-1].paths) == 2


class StrayWindows(QObject):
    """Notes widgets that are shown before they have a parent, and so flash up as windows."""

    def __init__(self):
        super().__init__()
        self.seen = []

    def eventFilter(self, watched, event):
        if event.type() == QEvent.Type.Show and watched.isWidgetType() and not watched.parent():
            self.seen.append(type(watched).__name__)
        return False


@pytest.mark.slow
def test_a_few_shots_are_told_from_components_in_a_dialog_that_opens_alone(start, qapp, tmp_path):
    paths = [tmp_path / f"{n}.sgy" for n in range(3)]
    for n, path in enumerate(paths):
        path.write_bytes(segy_bytes(noise(6, 30), 0.002, {"fldr": n + 1, "sx": 9 * n}, []))
    user = start()
    user.open(*paths)
    assert len(user.window.session.survey) == 3
    qapp.installEventFilter(strays := StrayWindows())
    user.window.files.change_options()
    qapp.removeEventFilter(strays)
    assert user.window.files.dialog and not strays.seen
