"""Uses Quatseis as a release's manual says, with whichever Quatseis is on the path.

    python released_uses.py RELEASE STORED OUTPUT

RELEASE is that release's checkout. STORED has what it wrote, and is made if it is missing. OUTPUT
gets a folder for each use, and `uses.pickle` with the values, the failures and the public names.
"""

import inspect
import json
import os
import pickle
import re
import shlex
import shutil
import sys
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import typer.main
from typer.testing import CliRunner

import quatseis
import quatseis.extending
from quatseis.cli.main import app

RELEASE, STORED, OUTPUT = (Path(each).absolute() for each in sys.argv[1:])
RINGING = "demo/examples/ringing/ringing.sgy"


def command(line):
    words = shlex.split(line, comments=True)
    if words[0] == "cd":
        return os.chdir(words[1])
    if words[0] != "quatseis" or "--scheduler" in words:
        return None
    found = [sorted(map(str, Path().glob(word))) if "*" in word else [word] for word in words[1:]]
    ended = CliRunner().invoke(app, [each for words in found for each in words])
    assert ended.exit_code == 0, (line, ended.output, ended.exception)
    return ended.stdout


def blocks_of(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


def plain(value):
    """What a script would read from a value, in types that need no Quatseis to unpickle."""
    if isinstance(value, quatseis.Result):
        return plain({"data": value.data, **value.extras})
    if isinstance(value, dict):
        return {key: plain(each) for key, each in value.items()}
    return value if isinstance(value, np.ndarray | float | int) else None


def follow_page(page):
    names = {"quatseis": quatseis}
    for language, text in blocks_of(page):
        if language == "python":
            exec(text, names)
        for line in text.replace("\\\n", " ").splitlines() if language == "sh" else ():
            if not line.startswith("quatseis demo"):
                command(line)
    return plain({name: value for name, value in names.items() if not name.startswith("_")})


def install_extension():
    """As pip would leave the example of docs/architecture.md."""
    site = OUTPUT / "site"
    (record := site / "despike-1.dist-info").mkdir(parents=True)
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: despike\nVersion: 1\n")
    (record / "entry_points.txt").write_text("[quatseis.methods]\ndespike = despike:DESPIKE\n")
    (site / "despike.py").write_text(dict(blocks_of(RELEASE / "docs/architecture.md"))["python"])
    sys.path.append(str(site))


def with_defaults(method):
    gather = quatseis.open(*sorted(Path("demo").glob("*.sgy")))[0]
    return plain(quatseis.apply(method, gather.samples[:, :48, :300], gather.dt))


def public_names():
    """Each name, argument, flag and parameter that a program may use, with its default."""
    names = {}
    for module in (quatseis, quatseis.extending):
        for name in module.__all__:
            names[f"{module.__name__}.{name}"] = None
            if inspect.isfunction(value := getattr(module, name)):
                for place, each in enumerate(inspect.signature(value).parameters.values()):
                    if each.default is not each.empty:
                        where = place if each.kind is each.POSITIONAL_OR_KEYWORD else None
                        names[f"{name}({each.name})"] = where, repr(each.default)
    for name, each in typer.main.get_command(app).commands.items():
        flags = (flag for option in each.params for flag in (*option.opts, *option.secondary_opts))
        names |= {f"{name} {flag}": None for flag in flags if flag.startswith("-")}
    for method in json.loads(command("quatseis methods --json")):
        names |= {f"{method['name']}.{p['name']}": p["default"] for p in method["parameters"]}
    return names


def store():
    STORED.mkdir()
    os.chdir(STORED)
    command("quatseis demo -o demo")
    command(f"quatseis learn dl-separate {RINGING} -o demo/ring.qdict --set noise=0:99,0:0.1")
    methods = [each["name"] for each in json.loads(command("quatseis methods --json"))]
    Path("methods.json").write_text(json.dumps(methods))


def uses():
    for page in [RELEASE / "README.md", *sorted(RELEASE.glob("docs/*.md"))]:
        if blocks_of(page):
            yield f"page {page.stem}", partial(follow_page, page)
    runs = {"dictionary": f"dl-separate {RINGING} --set dictionary=demo/ring.qdict"}
    runs["extension"] = "despike demo/*.sgy"
    runs |= {f"project {p.stem}": p.relative_to(STORED) for p in STORED.rglob("*.qseis")}
    for preset in RELEASE.glob("resources/*/presets/*.qflow"):
        runs[f"preset {preset.stem}"] = f"{preset} demo/*.sgy --gathers 1"
        runs[f"shipped preset {preset.stem}"] = f"{preset.stem} demo/*.sgy --gathers 1"
    for name, what in runs.items():
        yield name, partial(command, f"quatseis run {what} -o out")
    for method in json.loads((STORED / "methods.json").read_text()):
        yield f"method {method}", partial(with_defaults, method)


if __name__ == "__main__":
    warnings.simplefilter("ignore", quatseis.QuatseisWarning)
    install_extension()
    if not STORED.exists():
        store()
    values, failures = {}, {}
    for name, use in uses():
        shutil.copytree(STORED / "demo", OUTPUT / name / "demo")
        os.chdir(OUTPUT / name)
        try:
            values[name] = plain(use())
        except Exception as error:
            failures[name] = repr(error)
    (OUTPUT / "uses.pickle").write_bytes(pickle.dumps((values, failures, public_names())))
