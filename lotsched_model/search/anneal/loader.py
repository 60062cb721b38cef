"""Getting the compiled loop without waiting for it.

Compiling takes about 15 s and cannot be interrupted, so a process of its own does it, once per
installation, and leaves the result in Numba's cache. Searches go on without annealing meanwhile.
`python -m lotsched_model.search.anneal.loader` compiles it ahead of time.
"""

import hashlib
import logging
import os
import platform
import subprocess
import sys
import threading
from collections.abc import Callable
from functools import cache
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from filelock import FileLock
from platformdirs import user_cache_path

log = logging.getLogger(__name__)
_COMPILED = "lotsched_model.search.anneal.compiled"
_lock = threading.Lock()


@cache
def source_digest() -> str:
    """Of all that the machine code follows from."""
    search = Path(__file__).parents[1]
    files = [search / "params.py", search.parent / "tolerances.py"]
    files += sorted([*search.glob("anneal/*.py"), *search.parent.glob("draft/*.py")])
    digest = hashlib.sha256(b"".join(file.read_bytes() for file in files))
    return digest.hexdigest()


def loop_if_ready() -> Callable[..., int] | None:
    """The compiled loop; or `None`, and then it is being compiled unless that has failed."""
    with _lock:
        if _COMPILED not in sys.modules and not _marker().exists():
            compiler = _compiler()
            if compiler is None or compiler.poll() != 0:
                return None
        return _loaded()


def compile_now() -> None:
    """Return once the loop is in the cache."""
    marker = _marker()
    marker.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(marker.with_suffix(".lock")):
        import_module(_COMPILED)
        marker.touch()


@cache
def _marker() -> Path:
    """A file that says that this installation has been compiled for this machine."""
    source = Path(__file__).with_name("compiled.py")
    facts = source, source.stat().st_mtime, sys.version, version("numba"), platform.node()
    name = hashlib.sha256(repr((source_digest(), facts)).encode()).hexdigest()[:24]
    folder = os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("lotsched")
    return Path(folder, f"annealing-{name}")


@cache
def _compiler() -> subprocess.Popen[bytes] | None:
    """It is left to finish even if this process ends first, or short runs would never gain."""
    log.info("compiling the annealing loop; the search does without it until then")
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
    except OSError:
        return None


def has_failed() -> bool:
    """Whether a compilation was tried here, and left nothing."""
    if not _compiler.cache_info().currsize:
        return False
    compiler = _compiler()
    return compiler is None or compiler.poll() not in (None, 0)


def _loaded() -> Callable[..., int]:
    return import_module(_COMPILED).compiled_walk


if __name__ == "__main__":
    compile_now()
