"""The names of an export's outputs."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from quatseis.formats.segy.output_form import SUFFIXES
from quatseis_desktop.widgets import column, configured, tip


class OutputNames(QWidget):
    """A field for the output of each input file."""

    changed = Signal()

    def __init__(self, inputs: Sequence[str], proposed: Sequence[str]) -> None:
        super().__init__()
        self.fields = [
            configured(
                QLineEdit(name),
                accessibleName=f"Output of {source}",
                toolTip=tip(f"The output of {source}"),
            )
            for source, name in zip(inputs, proposed, strict=True)
        ]
        for field in self.fields:
            field.textChanged.connect(self.changed)
        self.setLayout(column(*self.fields))

    @property
    def names(self) -> list[str]:
        return [field.text() for field in self.fields]

    def follow_container(self, container: str) -> None:
        """Change a suffix that names the other container."""
        for field in self.fields:
            suffix = Path(field.text()).suffix
            if suffix.lower() in SUFFIXES and (suffix.lower() == ".su") != (container == "su"):
                field.setText(
                    field.text().removesuffix(suffix) + (".su" if container == "su" else ".sgy")
                )
