"""The folders and names that saving and exporting start from."""

from pathlib import Path

from PySide6.QtWidgets import QFileDialog

from quatseis_desktop.state.settings import folder_to_write, user_folder


def test_a_project_is_offered_beside_its_data_under_the_name_that_they_share(
    user, demo_files, monkeypatch
):
    offered = []
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *a: (offered.append(a[2]), ""))
    user.press("Ctrl+S")
    assert [*map(Path, offered)] == [demo_files[0].parent / "demo.qseis"]


def test_work_on_an_example_is_not_offered_its_hidden_folder(start, tmp_path):
    (examples := user_folder("demo") / "examples").mkdir(parents=True)
    assert folder_to_write(examples / "land.sgy") == tmp_path
    assert folder_to_write(examples.parent.parent / "own.sgy") == examples.parent.parent
