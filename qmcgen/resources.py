"""What the machine can give: memory and cores."""

import contextlib
import math
import os
import sys
from pathlib import Path

from qmcgen.errors import InputError

_ALWAYS_FITS = 2**27
_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def available_memory() -> int:
    """Bytes that this process can still take, within any container's or `ulimit -v`'s cap."""
    import psutil

    used = psutil.Process().memory_info()
    limits = [psutil.virtual_memory().available]
    for path in _CGROUP_LIMITS:
        with contextlib.suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()) - used.rss)
    if sys.platform != "win32":
        import resource

        cap, _ = resource.getrlimit(resource.RLIMIT_AS)
        if cap != resource.RLIM_INFINITY:
            limits.append(cap - used.vms)
    return max(0, min(limits))


def spare_memory(wanted: int) -> int:
    """How many of the bytes wanted for a cache can be had, leaving room for other work."""
    return wanted if wanted <= _ALWAYS_FITS else min(wanted, available_memory() * 2 // 3)


def format_bytes(count: float) -> str:
    units = ("bytes", "kB", "MB", "GB", "TB", "PB", "EB")
    power = min(int(math.log10(max(count, 1)) // 3), len(units) - 1)
    return f"{count / 1000**power:.3g} {units[power]}"


def require_memory(needed: float, work: str, remedy: str) -> None:
    """Refuse `work` at once if it needs more bytes than are free."""
    if needed > _ALWAYS_FITS and needed > (free := available_memory()):
        raise InputError(
            f"{work} needs about {format_bytes(needed)} of memory, and {format_bytes(free)} is free; {remedy}"
        )


def thread_count(requested: int | None = None) -> int:
    """The threads to use: as requested, or one for each core that this process may run on."""
    if requested is not None:
        if requested < 1:
            raise InputError(f"threads is {requested}; use 1 or more")
        return requested
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
