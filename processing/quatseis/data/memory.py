"""How much memory this process may have, as the machine, its container and ulimit allow."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

_MEMBERSHIP, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# By the controller that a line of the membership names: cgroup version 2, then 1. Each has a
# folder, a file with the limit, and a statistic of the memory that cannot be given back.
_CONTROLLERS = {
    "": ("", "memory.max", "anon"),
    "memory": ("memory", "memory.limit_in_bytes", "total_rss"),
}


@dataclass(frozen=True)
class Allowance:
    """A limit in bytes, and how much of it is taken. `name` and `remedy` are for messages."""

    limit: int
    taken: int
    name: str
    remedy: str

    @property
    def free(self) -> int:
        return max(0, self.limit - self.taken)


def allowances() -> list[Allowance]:
    """Return every limit that holds now, the machine's first."""
    import psutil

    held, total = psutil.Process().memory_info(), psutil.virtual_memory().total
    found = [Allowance(total, held.rss, "the machine's memory", "use a larger machine")]
    if sys.platform == "linux":
        import resource

        for kind, taken, flag in (
            (resource.RLIMIT_AS, held.vms, "-v"),
            (resource.RLIMIT_DATA, held.data, "-d"),
        ):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                found.append(Allowance(limit, taken, "the process's limit", f"raise ulimit {flag}"))
        found += _of_containers(total)
    return found


def _of_containers(total: int) -> Iterator[Allowance]:
    for limit_file, statistic in _control_groups():
        # A group with no limit has no such file, or the word "max" in it.
        with suppress(OSError, ValueError):
            if (limit := int(limit_file.read_text())) < total:
                words = limit_file.with_name("memory.stat").read_text().split()
                taken = int(words[words.index(statistic) + 1]) if statistic in words else 0
                yield Allowance(
                    limit, taken, "the container's limit", "give the container or job more memory"
                )


@cache
def _control_groups() -> list[tuple[Path, str]]:
    """Return our control groups and all above them. A container sees its own as the top one."""
    found = []
    with suppress(OSError):
        for line in _MEMBERSHIP.read_text(errors="surrogateescape").splitlines():
            _, controllers, path = line.split(":", 2)
            for controller in _CONTROLLERS.keys() & controllers.split(","):
                folder, name, statistic = _CONTROLLERS[controller]
                own = Path(path.lstrip("/"))
                found += [(_GROUPS / folder / at / name, statistic) for at in (own, *own.parents)]
    return found
