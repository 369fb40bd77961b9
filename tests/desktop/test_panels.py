"""Panels on their own axes, and one over the other, in the window."""

from PySide6.QtCore import QPoint


def test_one_over_the_other_fades_from_before_to_after(user):
    user.add_step("bandpass", fmax="20")
    user.press("1")
    before = user.picture(0)
    user.press("O")
    slider = user.window.menus.opacity
    assert slider.isVisible() and user.canvas.cells[0].sides == ("before", "after")
    images, blended = user.canvas.frame.images, user.picture(0)
    slider.setValue(0)
    user.settle()
    assert user.picture(0) == before != blended
    assert user.canvas.frame.images == images  # Nothing was rendered again.
    user.press("0")
    assert not slider.isVisible()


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
