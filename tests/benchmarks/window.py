"""How the desktop responds, on the obs gather. Run it under xvfb-run."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from PySide6.QtCore import QEvent, QEventLoop, QObject, Qt, QTimer
from PySide6.QtWidgets import QApplication

import quatseis
from files import GATHERS, generate
from measure import FIELD, OBS, has_field_data, report, timed
from quatseis_desktop import application

FRAME = 1 / 60
BARE_PLOT = """
import os, pyqtgraph as pg
app = pg.mkQApp(); plot = pg.plot([1, 3, 2])
while not plot.windowHandle().isExposed(): app.processEvents()
app.processEvents(); os._exit(0)
"""
OUR_WINDOW = """
import os, sys
from pathlib import Path
from PySide6.QtWidgets import QApplication
from quatseis_desktop import application
app = QApplication([]); window = application.start([Path(name) for name in sys.argv[1:]])
while not window.canvas.frame.images: app.processEvents()
app.processEvents(); os._exit(0)
"""


def wait(condition):
    """In a real event loop, which sleeps where a busy one would take a core from the workers."""
    loop, timer = QEventLoop(), QTimer(interval=1, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(lambda: condition() and loop.quit())
    timer.start()
    loop.exec()


def pixels_of(frame):
    """Equal for frames that show the same After images."""
    return [each.image.cacheKey() for slot, each in frame.images.items() if slot[0] == "after"]


class Watch(QObject):
    """The longest gap between turns of the event loop, and when new frames were painted."""

    def __init__(self, canvas):
        super().__init__()
        self.canvas, self.painted, self.frame = canvas, [], None
        self.timer = QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer)
        self.timer.timeout.connect(self.tick)
        self.timer.start()
        self.reset()
        canvas.installEventFilter(self)

    def reset(self):
        self.last, self.longest = time.perf_counter(), 0

    def tick(self):
        now = time.perf_counter()
        self.last, self.longest = now, max(self.longest, now - self.last)

    def eventFilter(self, _, event):
        if event.type() == QEvent.Type.Paint and self.canvas.frame is not self.frame:
            self.canvas.paintEvent(event)
            self.frame = self.canvas.frame
            self.painted.append(
                (time.perf_counter(), self.canvas.marked_stale, pixels_of(self.frame))
            )
            return True
        return False


def start_up():
    bare, ours = (
        timed(
            lambda code=code: subprocess.run([sys.executable, "-c", code, *OBS], check=True),
            5,
            time.perf_counter,
        )[0]
        for code in (BARE_PLOT, OUR_WINDOW)
    )
    report(
        "start to first picture",
        f"{ours / bare:.2f}× a bare plot ({ours:.2f} s)",
        "3 or less",
        ours <= 3 * bare,
    )


def stalls(user, watch, folder):
    window = user.window

    def export():
        window.exports.export_data()
        wait(lambda: True)
        window.exports.dialog.path.setText(str(folder / "out"))
        window.exports.dialog.overwrite.setChecked(True)
        window.exports.dialog.accept()

    def reopen(paths):
        window.document.mark_saved(folder / "unused.qseis")
        window.files.open(paths)

    large = generate(folder / "large.sgy", GATHERS)
    for what, action in (
        ("loading obs", lambda: window.files.open(OBS)),
        ("filtering", lambda: window.flow.add_step("qssa")),
        ("exporting", export),
        ("loading 2 GB", lambda: reopen([large])),
        ("exporting 2 GB", export),
    ):
        watch.reset()
        QTimer.singleShot(0, action)
        user.settle()
        report(
            f"longest stall while {what}",
            f"{1e3 * watch.longest:.0f} ms",
            "50 ms",
            watch.longest <= 0.05,
        )
    reopen(OBS)
    user.settle()
    window.flow.add_step("qssa")
    user.settle()


def slider_to_pixels(user, watch):
    """The call is on one worker in CPU time, with nothing cached. The window has all the cores."""
    window, gather = user.window, user.window.session.gather
    for name in ("rank", "damping"):
        window.flow.form.set_values({"rank": 3, "damping": 3})
        firsts, lasts, calls = [], [], []
        for turn in range(15):
            window.flow.form.set_values({"seed": turn + 100 * len(name)})  # So nothing is cached.
            user.settle()
            old, started = pixels_of(watch.frame), time.perf_counter()
            slider = user.editor(name).sliders[0]
            slider.setValue(slider.value() + (-1 if turn % 2 else 1))
            wait(lambda at=started: watch.painted[-1][0] > at and not watch.painted[-1][1])
            changed = (at for at, _, shown in watch.painted if at > started and shown != old)
            firsts.append(next(changed) - started)
            lasts.append(watch.painted[-1][0] - started)
            user.settle()
            calls.append(timed(lambda: quatseis.apply("qssa", gather, jobs=1))[0])
        first, last, call = (1e3 * np.median(each) for each in (firsts, lasts, calls))
        report(
            f"a new {name} to the first changed pixels",
            f"{first / call:.2f} of a qssa call ({first:.0f} ms against {call:.0f})",
            "0.3",
            first <= 0.3 * call,
        )
        allowed = 1.3 * call + 2e3 * FRAME
        report(
            f"a new {name} to all pixels",
            f"{last:.0f} ms",
            "1.3 × call + 2 frames",
            last <= allowed,
        )


def frames_a_cpu_second(canvas, watch, move, turns, count=20):
    """Each move waits for its picture, so other work on the machine matters little."""

    def draw():
        loop = QEventLoop()
        canvas.frame_shown.connect(loop.quit)
        for _ in range(count):
            move(next(turns))
            if canvas.lane.busy:
                loop.exec()
            QApplication.processEvents()

    watch.timer.stop()
    seconds = timed(draw)[0]
    watch.timer.start()
    return count / seconds


def frame_rates(user, watch):
    document, centre = user.window.document, user.pixel(88, 5)
    moves = {
        "pan": lambda turn: user.canvas.pan(0.01 * np.sin(turn / 9), 0.01 * np.cos(turn / 9)),
        "zoom": lambda turn: user.wheel(centre, 0.2 if turn // 10 % 2 else -0.2),
        "gain": lambda turn: document.look(gain_db=turn % 12),
    }
    for mode in ("density", "wiggle", "area", "overlay"):
        rates, cpu_rates = {}, {}
        for name, move in moves.items():
            document.look(mode=mode, zoom={0: (20, 150), -1: (1, 9)})
            user.settle()
            turns, timer = (
                iter(range(10**6)),
                QTimer(interval=16, timerType=Qt.TimerType.PreciseTimer),
            )
            timer.timeout.connect(lambda move=move, turns=turns: move(next(turns)))
            started, count = time.perf_counter(), len(watch.painted)
            timer.start()
            wait(lambda started=started: time.perf_counter() > started + 1.5)
            timer.stop()
            rates[name] = (len(watch.painted) - count) / 1.5
            user.settle()
            cpu_rates[name] = frames_a_cpu_second(user.canvas, watch, move, turns)
        report(
            f"new frames a second, {mode}",
            ", ".join(f"{k} {v:.0f}" for k, v in rates.items()),
            "30",
            min(rates.values()) >= 30,
        )
        print("     and a CPU second: " + ", ".join(f"{k} {v:.0f}" for k, v in cpu_rates.items()))


def memory(user, folder):
    window, sizes = user.window, []
    window.document.mark_saved(folder / "unused.qseis")
    window.files.open([FIELD / f"zurich_{name}.sgy" for name in "enz"])
    user.settle()
    window.flow.add_step("qssa")
    for turn in range(750):
        if turn % 3:
            window.flow.form.set_values({"fmax": 300 + turn})
        else:
            window.document.look(gather=turn % 5)
        user.settle()
        sizes.append(psutil.Process().memory_info().rss / 2**20)
    early, late = np.median(sizes[225:275]), np.median(sizes[-50:])
    report(
        "memory over 500 changes, caches full",
        f"{early:.0f} to {late:.0f} MiB",
        "flat",
        late < 1.05 * early,
    )


def main():
    from driver import Driver

    class PatientDriver(Driver):
        def until(self, condition, seconds=None):
            wait(condition)

    with tempfile.TemporaryDirectory() as name:
        os.environ.update(XDG_CONFIG_HOME=name, XDG_DATA_HOME=name)
        start_up()
        app = QApplication([])
        user = PatientDriver(application.start([]))
        user.settle()
        watch = Watch(user.canvas)
        print(f"window of {user.window.width()} × {user.window.height()} on {app.platformName()}")
        stalls(user, watch, Path(name))
        slider_to_pixels(user, watch)
        frame_rates(user, watch)
        memory(user, Path(name))
        user.window.shut_down(keep_unsaved=False)


if __name__ == "__main__" and has_field_data():
    main()
