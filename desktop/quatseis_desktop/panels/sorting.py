"""The navigator's controls for how traces are divided into gathers, and ordered within them."""

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QComboBox, QFormLayout, QMenu, QToolButton, QWidgetAction

from quatseis.data.positions import SORTINGS
from quatseis.errors import ParameterError
from quatseis.formats.options import ReadOptions
from quatseis.framework.parameters import format_value
from quatseis_desktop.state.session import Session
from quatseis_desktop.theme import set_icon
from quatseis_desktop.widgets import configured, holding, label, tip
from quatseis_desktop.wording import OPTION_LABELS

_USUAL = {
    "gather_key": [*SORTINGS, "offset/100", "none"],
    "sort": ["offset", "-offset", "tracf", "gelev", "tracf,offset"],
}


class Sorting(QToolButton):
    """Its pop-up has a field for each key. A blank one is detected, and shows what was found."""

    chosen = Signal(object)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._document = session, session.document
        configured(
            self,
            text="Sort",
            accessibleName="Sorting",
            toolTip="Divide the traces into other gathers, or put them in another order",
            popupMode=QToolButton.ToolButtonPopupMode.InstantPopup,
            toolButtonStyle=Qt.ToolButtonStyle.ToolButtonTextBesideIcon,
        )
        set_icon(self, "sort")
        self.fields = {name: self._field(name) for name in _USUAL}
        form = QFormLayout()
        for name, field in self.fields.items():
            form.addRow(OPTION_LABELS[name], field)
        form.addRow(label("Type any header words; -word descends.", "faint"))
        self.pop_up = QMenu(self)
        action = QWidgetAction(self.pop_up)
        action.setDefaultWidget(holding(form))
        self.pop_up.addAction(action)
        self.pop_up.aboutToShow.connect(self._fill)
        # A pop-up that closes under the pointer would leave the button lit.
        self.pop_up.aboutToHide.connect(
            lambda: self.setAttribute(Qt.WidgetAttribute.WA_UnderMouse, False)
        )
        self.setMenu(self.pop_up)

    def _field(self, name: str) -> QComboBox:
        field = QComboBox(editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert)
        help = ReadOptions.model_fields[name].description or ""
        configured(field, accessibleName=OPTION_LABELS[name], toolTip=tip(help), completer=None)
        field.activated.connect(lambda _: self._sort(name))
        if line := field.lineEdit():
            line.returnPressed.connect(lambda: self._sort(name))
        return field

    def _fill(self) -> None:
        survey, gather = self._session.survey, self._session.input_at(0)
        words = gather.headers[0].words_in_use() if gather and gather.headers else []
        found = {
            "gather_key": ",".join(survey.gather_key) or "none" if survey else "",
            "sort": "as detected",
        }
        for name, field in self.fields.items():
            value = getattr(self._document.project.options, name)
            with QSignalBlocker(field):
                field.clear()
                field.addItems(list(dict.fromkeys(["", *_USUAL[name], *words])))
                field.setEditText(format_value(value) if value else "")
            if line := field.lineEdit():
                line.setPlaceholderText(found[name])

    def _sort(self, name: str) -> None:
        self.pop_up.close()
        project, typed = self._document.project, self.fields[name].currentText().strip()
        try:
            value = getattr(ReadOptions.checked({name: typed or None}), name)
        except ParameterError as error:
            self._session.failed.emit(str(error))
            return
        if value != getattr(project.options, name):
            self.chosen.emit(project.options.resorted(name, value))
