"""The charts of a waveform inversion, which follow it as it runs."""

from PySide6.QtWidgets import QComboBox

from quatseis_desktop.state.session import Session
from quatseis_desktop.viewers.charts import ChoiceViewer


class InversionViewer(ChoiceViewer):
    def __init__(self, session: Session) -> None:
        super().__init__(session, ("inversion", "inversion-fit"))
        # The dock is low, so the choice and the note share the row of tools.
        self.tools.takeAt(1)
        self.check.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.tools.insertWidget(0, self.check)
        self.tools.insertWidget(1, self.note, stretch=1)

    def _rebuild(self) -> None:
        super()._rebuild()
        for place, chart in enumerate(self.sheet.charts):
            self.graphics.ci.layout.setColumnStretchFactor(place, round(10 * chart.width))
