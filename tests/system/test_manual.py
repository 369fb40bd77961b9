"""What the README and the manual show is run, and what they point to exists."""

import glob
import re
import shlex
import sys
from pathlib import Path

import pytest
import typer.main
from typer.testing import CliRunner

import quatseis
from quatseis.cli.main import app
from quatseis.framework.registry import all_methods
from quatseis_desktop import application
from quatseis_desktop.dialogs.manual import anchor_of, contents, page_named

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
CLUSTER = "tcp://10.0.0.1:8786"


def blocks_of(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


def run_quatseis(*arguments):
    result = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert result.exit_code == 0, result.output


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    run_quatseis("demo", "-o", str(folder := tmp_path_factory.mktemp("demo")))
    return folder


def run_line(line, monkeypatch):
    program, *words = shlex.split(line, comments=True)
    words = [each for word in words for each in sorted(glob.glob(word)) or [word]]  # noqa: PTH207
    if program == "cd":
        monkeypatch.chdir(*words)
    elif program == "quatseis-desktop":
        monkeypatch.setattr(sys, "argv", [program, *words])
        application.main()
    elif program == "dask":
        # Only parsed, as they would listen on the manual's address. A cluster in memory stands in.
        from distributed.cli import dask_scheduler, dask_worker

        command = {"scheduler": dask_scheduler, "worker": dask_worker}[words[0]].main
        command.make_context(words[0], words[1:])
    elif CLUSTER in words:
        from distributed import LocalCluster

        with LocalCluster(n_workers=1, processes=False, dashboard_address=None) as cluster:
            run_quatseis(*(cluster.scheduler_address if w == CLUSTER else w for w in words))
    elif program == "quatseis":
        run_quatseis(*words)
    else:  # CI is itself a run of the launcher.
        assert words[0] in ("installer/launch.py", ".venv/bin/activate"), line


@pytest.mark.parametrize("page", [*filter(blocks_of, PAGES)], ids=lambda page: page.stem)
@pytest.mark.slow
def test_the_examples_run(page, demo, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "home"))
    if page.stem != "README":
        (tmp_path / "demo").symlink_to(demo)
    names = {"quatseis": quatseis}
    for language, text in blocks_of(page):
        assert language in ("sh", "python", "csv", "toml", "text")
        if language == "python":
            exec(text, names)
        for line in text.replace("\\\n", " ").splitlines() if language == "sh" else ():
            run_line(line, monkeypatch)


def test_links_lead_somewhere_and_every_page_is_listed():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            path = page.parent / target if target else page
            assert path.is_file(), f"{page.name}: {target}"
            if anchor:
                headings = re.findall(r"^#+ (.+)", path.read_text("utf-8"), re.MULTILINE)
                assert anchor in map(anchor_of, headings), f"{page.name}: {anchor}"
    assert sorted(contents()) == sorted(PAGES)
    assert len({page.stem for page in PAGES}) == len(PAGES)


def test_every_method_is_on_its_page():
    for name, method in all_methods().items():
        assert f"`{name}" in page_named(method.page).read_text("utf-8"), name


def test_every_flag_that_is_named_exists():
    commands = list(typer.main.get_command(app).commands.values())
    commands += [each for group in commands for each in getattr(group, "commands", {}).values()]
    options = [each for command in commands for each in command.params]
    known = {flag for each in options for flag in (*each.opts, *each.secondary_opts)}
    known |= {"--help"}  # Every command has it, though none declares it.
    known |= {"--test", "--quick", "--smoke", "--bundle", "--add-to-menu", "--remove-from-menu"}
    for page in PAGES:
        text = re.sub(r"(?m)^dask .*|python tests/benchmarks[^`]*", "", page.read_text("utf-8"))
        assert set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", text)) <= known, page.name
