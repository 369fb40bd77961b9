"""The clicks of docs/guides/land-tutorial.md, in a window that has the raw shots open."""

from PySide6.QtWidgets import QLineEdit


def follow(user, shoot=lambda name: None):
    """Return the PP and the PS image, with the registration in view."""
    window, document = user.window, user.window.document

    def wait():
        user.until(lambda: not window.busy and not window.session.jobs.pending, 300)
        if window.session.step_jobs.awaited and window.flow.job_bar.run.isVisible():
            user.click(window.flow.job_bar.run)
            user.until(lambda: not window.busy and not window.session.jobs.pending, 300)
        assert not window.session.problem, window.session.problem

    def preset(title):
        user.pick(window.flow.add, title)
        wait()

    def select(method):
        at = [step.method for step in user.steps].index(method)
        user.click_row(window.flow.steps, window.flow.steps.item(at))

    def keep(name):
        if user.view.step is not None:
            user.press("S")
        window.docks.bring_up("data")
        user.click(window.data.keep)
        user.type(window.data.tree.findChild(QLineEdit), name)
        user.until(lambda: name in document.project.names)

    def view(name, command="View"):
        user.on_data_set(name, command)
        user.until(lambda: document.project.data_set.name == name, 300)
        wait()

    def pick_line(new=None):
        window.menus.actions["Pick velocities"].trigger()
        tool = window.velocities.tool
        user.until(
            lambda: tool.picker.analysis and tool.picker.line.survey is window.session.survey
        )
        if new:
            user.from_menu(tool.set_menu, new)
            user.until(lambda: tool.picker.analysis.request.settings.vp_vs)
        user.from_menu(tool.automatic.menu(), "The whole line")
        user.until(lambda: tool.picker.settled.functions, 120)
        user.until(lambda: not tool.picker.lane.job)
        return tool

    preset("3C land line")
    select("refraction-statics")
    user.type(user.editor("datum").field, "200")
    wait()
    keep("Shots")
    view("Shots", "Midpoint gathers")

    user.click(pick_line().stack)
    wait()
    preset("PP stack with")
    keep("PP")

    view("Shots", "Shot gathers")
    preset("PS gathers")
    keep("Radial")
    view("Radial")
    tool = pick_line("New PS")
    shoot("land-velocities")
    user.click(tool.stack)
    wait()
    keep("PS")

    view("PP")
    user.add_step("register")
    user.choose(user.editor("ps").field, "PS")
    wait()
    shoot("land-registered")

    images = {}
    for name, data_set, command in (("PP", "Shots", "View"), ("PS", "Radial", "Shot gathers")):
        view(data_set, command)
        preset(f"{name} image")
        images[name] = user.scene.after.gather
    shoot("land-image")

    view("PP")
    return images
