"""Times a command, and finds its peak memory."""

import os
import subprocess
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

RELEASE = Path(os.environ.get("MZSTEPS_BIN", Path(__file__).parent.parent / "target/release")).resolve()

Command = Sequence[str | Path]


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    megabytes: float


def measure(command: Command, threads: int, repeats: int = 1, prepare: Callable[[], object] = lambda: None) -> Cost:
    """The fastest of several runs. A child's peak memory is never less than its parent's, so time before scoring."""
    environment = {**os.environ, "RAYON_NUM_THREADS": str(threads)}
    costs = []
    for _ in range(repeats):
        prepare()
        start = time.perf_counter()
        child = subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
        if status != 0:
            raise SystemExit(f"failed: {' '.join(map(str, command))}")
        costs.append(Cost(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024))
    return min(costs, key=lambda cost: cost.seconds)
