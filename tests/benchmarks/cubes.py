"""Browsing a cube on disk in the window: opening, bricks, dragging and memory.

It writes a cube of 1 GB, unless it is given files. With --huge it writes one ten times larger too.
"""

import gc
import os
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import quatseis
from large_cubes import write_cube
from measure import report, timed

SHAPES = {"big": (600, 700, 600), "huge": (1900, 2200, 600)}
COPIED_BYTES, STEPS = 2**30, 24


class UnmappedPeak(threading.Thread):
    """The most memory in use that no file stands behind."""

    def __init__(self):
        super().__init__(daemon=True)
        self.megabytes = 0

    def run(self):
        while True:
            lines = Path("/proc/self/status").read_text().splitlines()
            held = (int(line.split()[1]) for line in lines if line.startswith(("RssAnon", "RssSh")))
            self.megabytes = max(self.megabytes, sum(held) / 1000)
            time.sleep(0.05)


def copy_seconds(path, folder):
    """The CPU time of copying a file, scaled up from its first gigabyte."""

    def copy():
        with path.open("rb") as source, (folder / "copy").open("wb") as target:
            return os.sendfile(target.fileno(), source.fileno(), 0, COPIED_BYTES)

    runs = []
    for _ in range(3):
        runs.append(timed(copy))
        (folder / "copy").unlink()
    seconds, size = sorted(runs)[1]
    return seconds * path.stat().st_size / size


def browse(path, folder):
    for name in ("QUATSEIS_CACHE", "XDG_CONFIG_HOME", "XDG_DATA_HOME"):
        os.environ[name] = str(folder / name)
    from PySide6.QtCore import QEventLoop, QObject, QTimer
    from PySide6.QtWidgets import QApplication

    from quatseis_desktop import application
    from quatseis_desktop.state import brick_jobs

    builds, build = [], brick_jobs.build_bricks
    brick_jobs.build_bricks = lambda *given: builds.append(
        timed(lambda: build(*given), clock=time.thread_time)[0]
    )
    (peak := UnmappedPeak()).start()
    app, window = QApplication([]), application.start([])
    window.showNormal()
    window.resize(1720, 1000)
    canvas, session = window.canvas, window.session
    print(f"{path.name}, {path.stat().st_size / 1e9:.1f} GB")

    def wait(condition, signal=None):
        """Looking seldom, or only at a signal, keeps the looking out of the CPU time."""
        loop, timer = QEventLoop(), QTimer(interval=25)
        check = (signal or timer.timeout).connect(lambda: condition() and loop.quit())
        timer.start()
        loop.exec()
        QObject.disconnect(check)

    def is_current():
        shown = canvas.frame.scene
        cuts = shown and [part.gather.token[1] for part in shown.disk.cuts.values()]
        return bool(cuts) and all(cut.at == session.scene.position[cut.axis] for cut in cuts)

    start = time.process_time(), time.perf_counter()
    window.files.open([path])
    wait(lambda: canvas.frame.images)
    cpu, wall = time.process_time() - start[0], time.perf_counter() - start[1]
    print(f"     first inline after {cpu:.1f} CPU s ({wall:.1f} s); {peak.megabytes:.0f} MB so far")
    wait(lambda: not window.busy)
    (building,) = builds
    ratio = building / copy_seconds(path, folder)
    report("building the bricks", f"{ratio:.1f}× a copy ({building:.1f} CPU s)", "5", ratio <= 5)

    def drag(axis):
        """The CPU seconds from a move of a slider to its picture."""
        slider = window.navigator.sliders[axis]

        def move():
            slider.setValue((slider.value() + 2) % slider.maximum())
            wait(is_current, canvas.frame_shown)
            canvas.repaint()

        return timed(lambda: [move() for _ in range(STEPS)])[0] / STEPS

    alone = {}
    for axis, name in enumerate(("inline", "crossline", "slice")):
        window.document.look(planes=name)
        wait(lambda: not window.busy)
        alone[name] = seconds = drag(axis)
        ratio = seconds / alone["inline"]
        found = f"{ratio:.1f}× an inline, {1 / seconds:.0f} a CPU second"
        report(f"one {name}", found, "3; 20", ratio <= 3 and seconds <= 1 / 20)
    window.document.look(planes="all")
    for axis, name in enumerate(alone):
        rate = 1 / drag(axis)
        report(f"the {name} among three panels", f"{rate:.0f} a CPU second", "20", rate >= 20)
    report("unmapped memory", f"{peak.megabytes:.0f} MB", "1000", peak.megabytes < 1000)
    again = timed(lambda: quatseis.open(path).volume)[0]
    print(f"     indexing at the next start: {again:.1f} CPU s")
    window.shut_down(keep_unsaved=False)
    gc.collect()
    app.quit()


def main(arguments):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if len(arguments) == 1 and arguments != ["--huge"]:
            browse(Path(arguments[0]), folder)
            return
        paths = [each for each in arguments if each != "--huge"]
        for size in [] if paths else ["big", *(["huge"] if arguments else [])]:
            paths += write_cube(folder / f"{size}.sgy", SHAPES[size], ragged=True)
        for path in paths:  # Each has a process of its own, for the sake of the memory.
            subprocess.run([sys.executable, __file__, path], check=True)


if __name__ == "__main__":
    main(sys.argv[1:])
