"""Panels on their own axes, in the window."""

import pytest
from PySide6.QtCore import QPoint


@pytest.mark.slow
def test_a_gather_and_its_stack_share_only_time(user):
    user.add_step("stack")
    user.window.document.look(step=0, gathers=1)
    user.settle()
    first, second = user.canvas.cells
    assert first.viewport.gather.trace_count > second.viewport.gather.trace_count == 1
    actions = user.window.menus.actions
    assert not any(actions[name].isEnabled() for name in ("wipe", "over", "difference"))
    middle = first.rect.center().toPoint()
    user.drag(middle, middle + QPoint(40, 60))
    zoomed, stack = user.canvas.cells
    assert zoomed.across != first.across and stack.across == second.across
    assert zoomed.down == stack.down != first.down and not user.scene.regions
    user.press("Home")
    assert [cell.across for cell in user.canvas.cells] == [first.across, second.across]
