#!/usr/bin/env python3
"""Set up Quatseis in a virtual environment beside this checkout, and start it.

    python3 installer/launch.py [FILE... | PROJECT]   open the desktop
    python3 installer/launch.py --test                run ruff, mypy, import-linter and the tests
    python3 installer/launch.py --quick               run only the quick tests
    python3 installer/launch.py --smoke               try the newest Python and the lowest libraries
    python3 installer/launch.py --bundle              build dist/quatseis, which needs no Python

With no display, the first form runs the demo instead. Only the standard library is needed.
"""

from __future__ import annotations

import argparse
import hashlib
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = Path(os.environ.get("QUATSEIS_VENV") or ROOT / ".venv").absolute()
SCRIPTS = "Scripts" if os.name == "nt" else "bin"
PROGRAMS = ENVIRONMENT / SCRIPTS
PYTHON = str(PROGRAMS / "python")

# What Qt's xcb plugin links against, and a font.
QT_PACKAGES = """
    libegl1 libgl1 libglib2.0-0 libdbus-1-3 libfontconfig1 libx11-xcb1 libxkbcommon-x11-0
    libxcb-cursor0 libxcb-icccm4 libxcb-image0 libxcb-keysyms1 libxcb-randr0 libxcb-render0
    libxcb-render-util0 libxcb-shape0 libxcb-shm0 libxcb-sync1 libxcb-util1 libxcb-xfixes0
    libxcb-xkb1 fonts-dejavu-core
"""
TEST_PACKAGES = "xvfb xauth"
BUNDLE_PACKAGES = "binutils"
# The Python of each smoke test, and which of the allowed versions of the libraries it gets.
SMOKE_TESTS = {"3.14": "highest", "3.11": "lowest-direct"}
PYTEST = "pytest --numprocesses=auto --maxprocesses=4"
QUICK_TESTS = f"{PYTEST} -m 'not slow'"
CHECKS = (
    "ruff check .",
    "ruff format --check .",
    "mypy",
    "lint-imports",
    PYTEST,
)


def say(message: str) -> None:
    print(message, flush=True)


def missing_packages(wanted: list[str]) -> list[str]:
    """Those that a Debian system lacks; none on other systems."""
    if not (shutil.which("dpkg-query") and shutil.which("apt-get")):
        return []
    query = ["dpkg-query", "--show", "--showformat=${db:Status-Status} ${Package}\n"]
    listed = subprocess.run(query, capture_output=True, text=True, check=False).stdout.splitlines()
    # Newer releases add t64 to the names of some libraries.
    installed = {
        line.split()[1].replace("t64", "") for line in listed if line.startswith("installed ")
    }
    return [package for package in wanted if package not in installed]


def install_packages(wanted: list[str]) -> bool:
    """Install as root or through sudo with no password; otherwise print the command."""
    missing = missing_packages(wanted)
    if not missing:
        return True
    install = ["apt-get", "install", "-y", "--no-install-recommends", *missing]
    sudo = [] if os.geteuid() == 0 else ["sudo", "-n"]
    if not sudo or (
        shutil.which("sudo")
        and subprocess.run([*sudo, "true"], capture_output=True).returncode == 0
    ):
        say(f"Installing system packages: {' '.join(missing)}")
        quietly = [*sudo, "env", "DEBIAN_FRONTEND=noninteractive"]
        subprocess.run([*quietly, "apt-get", "update"], stdout=subprocess.DEVNULL)
        if subprocess.run([*quietly, *install], stdout=subprocess.DEVNULL).returncode == 0:
            return True
    say(
        "System packages are missing. Install them with:\n  sudo apt-get update && sudo "
        f"{shlex.join(install)}"
    )
    return False


def make_environment(folder: Path) -> str:
    """Return its Python."""
    python = str(folder / SCRIPTS / "python")
    has_pip = [python, "-m", "pip", "--version"]
    if shutil.which(python) and subprocess.run(has_pip, capture_output=True).returncode == 0:
        return python
    say(f"Making a virtual environment in {folder}")
    create = [sys.executable, "-m", "venv", str(folder)]
    if subprocess.run(create, capture_output=True).returncode:
        install_packages(["python3-venv"])
        if subprocess.run(create).returncode:
            sys.exit(
                "The environment could not be made. Set QUATSEIS_VENV to a folder that you can "
                "write."
            )
    return python


def pip_install(python: str, *what: str) -> None:
    say("Installing Quatseis and its libraries. The first time, this takes a minute or two.")
    command = [python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *what]
    if subprocess.run(command, cwd=ROOT).returncode:
        sys.exit("pip could not install Quatseis. Mend what it reports above, and run this again.")


def install_project(extra: str) -> None:
    """Install once, and again when the requirements or the checkout's place change."""
    stamp = ENVIRONMENT / f"quatseis{extra}.stamp"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if stamp.exists() and stamp.read_text() == wanted and shutil.which(PYTHON):
        return
    pip_install(make_environment(ENVIRONMENT), "--editable", f".{extra}")
    stamp.write_text(wanted)


def build_bundle() -> int:
    """In an environment of its own, so that no tool or benchmark peer can slip in."""
    if not install_packages((QT_PACKAGES + BUNDLE_PACKAGES).split()):
        return 1
    python = make_environment(ROOT / "build" / "environment")
    pip_install(python, ".[bundle]")
    say("Building the bundle. This takes a few minutes.")
    build = ["-m", "PyInstaller", "--noconfirm", "--clean", "--log-level=WARN"]
    if status := subprocess.run([python, *build, "installer/quatseis.spec"], cwd=ROOT).returncode:
        return status
    say(f"Built {ROOT / 'dist' / 'quatseis'}. Copy it anywhere, and run quatseis-desktop in it.")
    return 0


def has_display() -> bool:
    return sys.platform != "linux" or any(
        map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
    )


def run_checks(checks: Sequence[str]) -> int:
    failed = []
    for check in checks:
        say(f"== {check}")
        program, *arguments = shlex.split(check)
        if subprocess.run([str(PROGRAMS / program), *arguments], cwd=ROOT).returncode:
            failed.append(check)
    say(f"Failed: {', '.join(failed)}" if failed else "All checks passed.")
    return 1 if failed else 0


def python_request(version: str, folder: Path) -> str:
    """Say which Python uv is to use. Given a version alone, it finds or downloads one."""
    if sys.version.startswith(f"{version}."):
        return sys.executable
    create = ["micromamba", "create", "--yes", "--quiet", "--prefix", str(folder)]
    wanted = ["--override-channels", "--channel", "conda-forge", f"python={version}"]
    if shutil.which("micromamba") and subprocess.run([*create, *wanted]).returncode == 0:
        return str(folder)
    return version


def smoke_test(uv: str, version: str, resolution: str, folder: Path) -> bool:
    """Install Quatseis as a user would, in an environment of its own, and run a short job."""
    say(f"== Python {version}, with the {resolution} versions of the libraries")
    python = str(folder / "environment" / SCRIPTS / "python")
    request = python_request(version, folder / "python")
    install = [uv, "pip", "install", "--quiet", "--python", python, "--resolution", resolution]
    commands = (
        [uv, "venv", "--quiet", "--python", request, str(folder / "environment")],
        [*install, "--reinstall-package", "quatseis", "--requirement", "pyproject.toml", "."],
        [python, "-E", "tests/support/smoke.py"],
    )
    return all(subprocess.run(command, cwd=ROOT).returncode == 0 for command in commands)


def run_smoke_tests() -> int:
    if not install_packages(QT_PACKAGES.split()):
        return 1
    with tempfile.TemporaryDirectory() as name:
        tools = Path(name) / "tools"
        pip_install(make_environment(tools), "uv")
        failed = [
            f"Python {version} ({resolution})"
            for version, resolution in SMOKE_TESTS.items()
            if not smoke_test(str(tools / SCRIPTS / "uv"), version, resolution, Path(name, version))
        ]
    say(f"Failed: {', '.join(failed)}" if failed else "The smoke tests passed.")
    return 1 if failed else 0


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("files", nargs="*", help="the components of one data set, or a project")
    parser.add_argument("--test", action="store_true", help="run the checks and the tests")
    parser.add_argument("--quick", action="store_true", help="run only the quick tests")
    parser.add_argument("--smoke", action="store_true", help="run the smoke tests")
    parser.add_argument("--bundle", action="store_true", help="build the stand-alone application")
    arguments = parser.parse_args()
    if tuple(sys.version_info) < (3, 11):
        sys.exit(f"Quatseis needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    if arguments.smoke:
        return run_smoke_tests()
    if arguments.bundle:
        return build_bundle()
    is_tested = arguments.test or arguments.quick
    has_libraries = install_packages((QT_PACKAGES + (TEST_PACKAGES if is_tested else "")).split())
    install_project("[dev]" if is_tested else "")
    if is_tested:
        return run_checks([QUICK_TESTS] if arguments.quick else CHECKS)
    if has_display():
        status = subprocess.run([PYTHON, "-m", "quatseis_desktop", *arguments.files]).returncode
        if status and not has_libraries:
            say("The desktop did not run. Install the system packages listed above.")
        return status
    say("There is no display, so the desktop cannot open. Running the demo instead.")
    say(f"The command line needs none: {PROGRAMS / 'quatseis'} --help")
    return subprocess.run(
        [
            PYTHON,
            "-m",
            "quatseis",
            "demo",
            "-o",
            str(Path("quatseis-demo").absolute()),
            "--overwrite",
        ]
    ).returncode


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
