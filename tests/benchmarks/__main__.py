"""Run every benchmark, or those named: python tests/benchmarks [NAME...]"""

import shutil
import subprocess
import sys
import time
from pathlib import Path

HERE = Path(__file__).resolve().parent
EVERY = sorted({path.stem for path in HERE.glob("*.py")} - {"__main__", "measure"})
SCREEN = ["xvfb-run", "-a", "-s", "-screen 0 1920x1080x24"]


def run(name):
    """The lines that missed a target, and whether the script itself failed."""
    screen = SCREEN if name in ("window", "cubes", "start_up") and shutil.which(SCREEN[0]) else []
    command, misses = [*screen, sys.executable, "-u", HERE / f"{name}.py"], []
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        for line in process.stdout:
            print(line, end="", flush=True)
            misses += [f"{name}: {line.strip()}"] * line.startswith("MISS")
    return misses + [f"{name}: ended with status {process.returncode}"] * bool(process.returncode)


def main(names):
    if unknown := set(names) - set(EVERY):
        sys.exit(f"There is no benchmark {', '.join(unknown)}. There are {', '.join(EVERY)}.")
    problems = []
    for name in names or EVERY:
        print(f"== {name}", flush=True)
        began = time.perf_counter()
        problems += run(name)
        print(f"   ({time.perf_counter() - began:.0f} s)\n", flush=True)
    print("\n".join(problems) or "Every target was met.")
    return bool(problems)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
