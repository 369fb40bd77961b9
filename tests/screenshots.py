"""Makes the manual's pictures from the demo: xvfb-run -s "-screen 0 1600x900x24" python THIS."""

import os
import tempfile
from pathlib import Path

from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication

from driver import Driver
from quatseis_desktop import application

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"


def main():
    app = QApplication([])
    user = Driver(window := application.start([]))
    window.showNormal()
    window.resize(1366, 768)

    def shoot(name):
        app.sendEvent(user.canvas, QEvent(QEvent.Type.Leave))
        window.banner.hide()
        window.status.activity.clear()
        user.settle()
        user.until(window.status.progress.isHidden)
        window.grab().save(str(IMAGES / f"{name}.png"), quality=0)

    def act(*names):
        for name in names:
            window.menus.actions[name].trigger()
            user.settle()

    IMAGES.mkdir(exist_ok=True)
    user.click(window.welcome.demo)
    user.drag(user.pixel(88, 0.6), user.pixel(140, 1.4))
    shoot("compare")
    act("dock sweep", "dock singular", "wipe")
    user.click(window.sweep.run)
    window.sweep.results.setCurrentRow(1)
    shoot("sweep")
    user.click(window.sweep.discard)
    act("dark", "side", "wiggle", "wiggle", "dock hodogram", "dock pins", "pin")
    window.document.look(zoom={0: (100, 132), -1: (0.55, 1.45)}, position=(116, 190))
    shoot("hodogram")
    window.shut_down(keep_unsaved=False)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(XDG_CONFIG_HOME=home, XDG_DATA_HOME=home)
        main()
