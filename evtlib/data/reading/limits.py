"""How large a file may be: a fixed limit, and a lower one where memory is short."""

from __future__ import annotations

import math
import os
from contextlib import suppress
from pathlib import Path

#: A file of this many bytes, and a twentieth as many lines, is read within 2 GB of memory.
ALWAYS_READ = 100_000_000
MEMORY_PER_BYTE = 20
BYTES_PER_LINE = 20  # a shorter line takes as much memory as one of this length
CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def memory() -> float:
    """Return the most bytes that this process may use, or infinity if the system does not say."""
    known = [math.inf]
    with suppress(ImportError, ValueError, OSError):  # Windows has neither of these
        import resource

        known.append(resource.getrlimit(resource.RLIMIT_AS)[0])
        known.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for path in CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            known.append(int(Path(path).read_text(encoding="ascii")))
    return min(each for each in known if each > 0)


def check_memory(size: int, lines: int = 0) -> None:
    """Refuse a file of `size` bytes and so many `lines`, if it could exhaust the memory."""
    weight = max(size, BYTES_PER_LINE * lines)
    if weight > ALWAYS_READ and MEMORY_PER_BYTE * weight > (available := memory()):
        amount = f"{size / 1e6:,.0f} MB or more" if weight == size else f"{lines:,} lines"
        raise ValueError(
            f"The file holds {amount}, which may need {MEMORY_PER_BYTE * weight / 1e9:.1f} GB of "
            f"memory, and the limit is {available / 1e9:.1f} GB here. Save it in parts of under "
            f"{ALWAYS_READ / 1e6:.0f} MB and {ALWAYS_READ // BYTES_PER_LINE:,} lines, read each, "
            "and join them with pandas.concat."
        )
