"""The engine, the framework and the window's core know methods only by their declarations."""

import re
from pathlib import Path

from quatseis.framework.method_index import METHODS_OF

ROOT = Path(__file__).parents[2]
CORE = ("processing/quatseis/engine", "processing/quatseis/framework", "desktop/quatseis_desktop")
# The registry lists methods, a robust filter predicts with one, and the window offers some first.
MAY_NAME = {"registry.py", "method_index.py", "robust.py", "workflows.py", "first_choices.py"}
# These are also the names of a parameter, a task, a header word, an overlay or a kind of data.
PLAIN_WORDS = {"delay", "dips", "gain", "geometry", "mute", "register", "rms", "shift", "stack"}
MENU_KEYS = {("edit.py", "denoise")}


def test_the_core_names_no_method():
    methods = set(" ".join(METHODS_OF.values()).split()) - PLAIN_WORDS
    paths = [path for folder in CORE for path in (ROOT / folder).rglob("*.py")]
    named = {
        (path.name, word)
        for path in paths
        if path.name not in MAY_NAME and "tools" not in path.relative_to(ROOT).parts
        for word in re.findall(r'"([a-z-]+)"', path.read_text("utf-8"))
        if word in methods
    }
    assert len(paths) > 100 and "qssa" in methods
    assert named <= MENU_KEYS
