"""The CPU time of starting, against the release. Run it under xvfb-run."""

import os
import resource
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import OBS, TESTS, check_out_release, has_field_data, report

TURNS = 7
UNTIL_SHOWN = """
import os, sys, time
from pathlib import Path
from PySide6.QtWidgets import QApplication
from quatseis_desktop import application
app = QApplication([]); window = application.start([Path(name) for name in sys.argv[1:]])
while not (window.canvas.frame.images if sys.argv[1:] else window.windowHandle().isExposed()):
    app.processEvents(); time.sleep(0.002)
window.repaint(); os._exit(0)
"""
STARTS = {
    "import quatseis": ["-c", "import quatseis"],
    "quatseis --help": ["-m", "quatseis", "--help"],
    "the empty window": ["-c", UNTIL_SHOWN],
    "the first picture of obs": ["-c", UNTIL_SHOWN, *OBS],
}


def cpu_seconds(checkout, arguments, home):
    roots = os.pathsep.join(str(checkout / name) for name in ("processing", "desktop", "resources"))
    own = {"PYTHONPATH": roots, "XDG_CONFIG_HOME": home, "XDG_DATA_HOME": home}
    own["PYTHONDONTWRITEBYTECODE"] = ""  # An installed package has its bytecode.
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    command = [sys.executable, *arguments]
    subprocess.run(command, env=os.environ | own, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main(other):
    for what, arguments in STARTS.items():
        with tempfile.TemporaryDirectory() as home:
            turns = [
                [cpu_seconds(checkout, arguments, home) for checkout in (TESTS.parent, other)]
                for _ in range(1 + TURNS)
            ]
        ours, theirs = map(statistics.median, zip(*turns[1:], strict=True))
        measured = f"{ours / theirs:.2f}× the release's ({ours:.2f} s against {theirs:.2f})"
        report(what, measured, "1 or less", ours <= theirs)


if __name__ == "__main__" and has_field_data():
    with tempfile.TemporaryDirectory() as scratch:
        main(check_out_release(Path(scratch) / "release"))
