"""Which Quatseis this is: the release, and the very code."""

import hashlib
import os
from functools import cache
from pathlib import Path

__version__ = "0.2.0"


@cache
def build_id() -> str:
    """The version and a digest of the package's source, as in "0.2.0+1f0c5e7a9b3d2c41".

    Work that is kept or shared is valid only under the same id. It does not depend on where the
    package is installed or on its line ends, and the bundle has the id of its source.
    """
    package, digest = str(Path(__file__).parent), hashlib.sha256()
    modules = {
        (*Path(folder[len(package) + 1 :]).parts, name.removesuffix(".py")): f"{folder}/{name}"
        for folder, _, names in os.walk(package)
        for name in names
        if name.endswith(".py")
    }
    # Editors leave files that are no modules, and the bundle has no __main__.
    for parts in sorted(modules.keys() - {("__main__",)}):
        if all(map(str.isidentifier, parts)):
            source = Path(modules[parts]).read_bytes()
            digest.update("/".join(parts).encode() + b"\0" + source.replace(b"\r\n", b"\n") + b"\0")
    return f"{__version__}+{digest.hexdigest()[:16]}"
