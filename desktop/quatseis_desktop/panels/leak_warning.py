"""A warning under the form, when a filter of random noise takes much that is coherent."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from quatseis.data.arrays import Samples
from quatseis.framework.kinds import Filter
from quatseis.numerics.levels import dominant_period
from quatseis.numerics.scores import share_removed
from quatseis.qc.leakage import leakage_of
from quatseis_desktop.jobs.lane import Job, Lane
from quatseis_desktop.state.session import Session
from quatseis_desktop.widgets import button, column, label, row

# Noise alone gives a leakage of up to about 0.4, and a small difference does little harm.
_LEAKAGE, _SHARE = 0.45, 1 / 3


def _share_if_coherent(before: Samples, after: Samples) -> float:
    share = share_removed(before, after)
    is_harmful = share > _SHARE and leakage_of(before, after, dominant_period(before)) > _LEAKAGE
    return share if is_harmful else 0.0


class LeakWarning(QWidget):
    """It is of the selected step, on what has been computed."""

    def __init__(self, session: Session, use_safer: Callable[[], None]) -> None:
        super().__init__()
        self._session, self.lane = session, Lane(self, interrupt=False)
        self.text = label(tone="warning", wrap=True)
        self.where = button("Show where", lambda: session.document.look(leakage_overlay=True))
        self.safer = button("Denoise instead", use_safer, hint="It sets its own strength")
        self.setLayout(column(self.text, row(self.where, self.safer)))
        self.hide()
        self._judged: object = None
        session.scene_changed.connect(self._follow)

    def _follow(self) -> None:
        session, step = self._session, self._session.document.step
        method = step.declaration if step and step.enabled else None
        is_denoiser = isinstance(method, Filter) and method.schedule is not None
        if not (step and is_denoiser) or step.parameters.get("subtract") or session.problem:
            self.lane.cancel()
            self._judged = None
            self.hide()
        elif (outcome := session.live_outcome(session.document.selected)) and (
            outcome.gather.token is not self._judged
        ):
            self._judge()

    def _judge(self) -> None:
        document, flow = self._session.document, self._session.live_flow
        if not (flow and (outcome := self._session.live_outcome(document.selected))):
            return
        self._judged, box = outcome.gather.token, flow.computed
        place = sum(step.enabled for step in document.project.steps[: document.selected])
        before, after = flow.input_of(place).samples, outcome.gather.samples
        if before.shape == after.shape == flow.gather.samples.shape:
            pair = before[:, *box], after[:, *box]
            self.lane.submit(Job("Checking", lambda _: _share_if_coherent(*pair), self._tell))
        else:
            self.hide()

    def _tell(self, share: float) -> None:
        self.text.setText(
            f"This removes {share:.0%} of the energy, and some of that looks like signal. Check "
            "the difference."
        )
        self.setVisible(share > 0)
