"""The text under a step's parameters. The traces that its notices cite can be clicked."""

import html
import re
from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from quatseis.data.gather import Gather
from quatseis.figures.axes.viewport import Viewport
from quatseis.framework.trace_lists import TraceNotice
from quatseis.project.recipe import Step
from quatseis_desktop.state.session import Session
from quatseis_desktop.theme import colour
from quatseis_desktop.widgets import configured, set_text
from quatseis_desktop.wording import reworded

_TRACE = re.compile(r"(?:(\w+):)?(\d+)(?!\d| more)")
_TRACES_IN_VIEW = 40


class StepMessage(QLabel):
    def __init__(self, session: Session) -> None:
        super().__init__(textFormat=Qt.TextFormat.RichText, wordWrap=True)
        self._session = session
        configured(
            self,
            alignment=Qt.AlignmentFlag.AlignTop,
            minimumWidth=1,
            minimumHeight=3 * self.fontMetrics().lineSpacing(),
            textInteractionFlags=Qt.TextInteractionFlag.TextBrowserInteraction,
            focusPolicy=Qt.FocusPolicy.TabFocus,
        )
        self.linkActivated.connect(self._go_to)

    def say(self, messages: Sequence[str], tone: str, step: Step | None = None) -> None:
        paragraphs = (self._markup(message, step) for message in messages)
        set_text(self, "".join(f'<p style="margin: 0 0 4px">{p}</p>' for p in paragraphs), tone)

    def _markup(self, message: str, step: Step | None) -> str:
        gather = self._session.input_or_nearest(self._session.document.selected) if step else None
        rest = html.escape(reworded(message, step, gather), quote=False).replace("\n", "<br>")
        scene = self._session.scene
        outcome = self._session.outcome_of(step) if step else None
        if not (isinstance(message, TraceNotice) and scene and outcome):
            return rest
        # A later stack or binning may have put other traces on show.
        is_on_show = scene.gather.space == message.space
        viewport = scene if is_on_show else Viewport(outcome.gather, scene.view)
        if viewport.gather.space != message.space or not message.space:
            return rest
        done = ""
        for cited in message.lists:
            before, found, rest = _split_at(rest, html.escape(cited, quote=False))
            done += before + _TRACE.sub(lambda trace: _link(trace, viewport), found)
        names = [viewport.axis_label(axis) for axis in range(len(message.space))]
        return f"{done}{rest} Listed by {html.escape(' / '.join(names))}."

    def _go_to(self, link: str) -> None:
        """Select the trace, zoom in on it, and show its component."""
        session, document = self._session, self._session.document
        component, _, number = link.rpartition(":")
        outcome = session.outcome_of(document.step) if document.step else None
        if session.scene is None or outcome is None:
            return
        gather: Gather = outcome.gather
        if session.scene.gather.space != gather.space:
            document.look(gathers=1)
            document.select(document.selected, show=True)
        viewport = Viewport(gather, document.view)
        place = [int(at) for at in np.unravel_index(int(number) - 1, gather.space)]
        changes = viewport.positioned((*place, viewport.position[-1]))
        if len(place) == 1:
            low, high = viewport.span(0)
            half = min(high - low, _TRACES_IN_VIEW) / 2
            changes |= viewport.zoomed({0: (place[0] - half, place[0] + half)})
        if component in gather.components:
            changes["component"] = gather.components.index(component)
        document.look(**changes)


def _split_at(text: str, part: str) -> tuple[str, str, str]:
    found = re.search(rf"(?<![\w:.]){re.escape(part)}(?!\w)", text)
    return (text[: found.start()], part, text[found.end() :]) if found else ("", "", text)


def _link(trace: re.Match[str], viewport: Viewport) -> str:
    place = np.unravel_index(int(trace[2]) - 1, viewport.gather.space)
    values = "/".join(viewport.value_text(axis, int(at)) for axis, at in enumerate(place))
    text = f"{trace[1]}&nbsp;{values}" if trace[1] else values
    style = f"color: {colour('accent').name()}; white-space: nowrap"
    return f'<a href="{trace[0]}" style="{style}">{text.replace("-", "−")}</a>'
