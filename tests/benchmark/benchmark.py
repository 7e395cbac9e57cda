"""Times whole processes of fve beside stock deal.II: benchmark.py BUILD_DIRECTORY [PART...]"""

import json
import math
import os
import random
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any, Callable

HERE = Path(__file__).resolve().parent
BUILD = Path(sys.argv[1]).resolve()
ENVIRONMENT = os.environ | {
    "OMP_NUM_THREADS": "1",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
}
TWO_PROCESSES = ("mpirun", "-np", "2")
TINY = ("--set", "Mesh/Cells=4")


@dataclass
class Run:
    seconds: float
    megabytes: float  # the peak of the largest process
    cycle: Any = None

    def __str__(self) -> str:
        return f"{self.seconds:6.2f} s {self.megabytes:5.0f} MB"


def measure(*command: str | Path) -> Run:
    start = time.perf_counter()
    process = subprocess.Popen(command, env=ENVIRONMENT, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"{command} failed")
    return Run(time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6)


@cache
def fve(workload: str, *options: str, launcher: tuple[str, ...] = (), repeats: int = 3) -> Run:
    """The median run."""
    runs = []
    for _ in range(repeats):
        run = measure(*launcher, BUILD / "fve", HERE / f"{workload}.prm", "--output", ".", *options)
        run.cycle = json.loads(Path("summary.json").read_text())["cycles"][-1]
        runs.append(run)
    return sorted(runs, key=lambda run: run.seconds)[repeats // 2]


def write_rough_field(path: str) -> None:
    """Winding channels in a poor background, rough from cell to cell, over seven decades."""
    seeded = random.Random(10)
    channels = [(seeded.uniform(0, 60), seeded.uniform(4, 12), seeded.uniform(8, 25))
                for _ in range(6)]
    with open(path, "w") as file:
        for j in range(220):
            for i in range(60):
                inside = any(abs(i - x - swing * math.sin(j / length + x)) < 2.5
                             for x, swing, length in channels)
                exponent = seeded.gauss(2.8 if inside else -0.7, 0.7)
                print(10 ** min(max(exponent, -2.7), 4.3), file=file)


def against_stock(workload: str) -> None:
    arguments: tuple[str, ...] = ()
    options: tuple[str, ...] = ()
    if workload == "rough":
        write_rough_field("field.txt")
        arguments, options = ("field.txt",), ("--set", "Field perm/File=field.txt")
    one = measure(BUILD / "tests/stock", workload, *arguments)
    two = measure(*TWO_PROCESSES, BUILD / "tests/stock", workload, *arguments)
    ours = fve(workload, *options)
    print(f"stock {one}, on 2 processes {two}; fve {ours}: "
          f"{min(one.seconds, two.seconds) / ours.seconds:.1f}x the speed in "
          f"{ours.megabytes / one.megabytes:.2f} of the memory")


def analysis() -> None:
    full = fve("square", "--set", "Output/Analysis=true")
    print(f"{full}: {full.seconds / fve('square').seconds:.2f}x the time without")


def threads() -> None:
    one, two = (fve("square", "--threads", n).cycle["fve"]["assembly_seconds"] for n in "12")
    print(f"assembly {one:.2f} s on one, {two:.2f} s on two: {one / two:.2f}x")


def processes() -> None:
    two = fve("square", launcher=TWO_PROCESSES)
    share = ((two.megabytes - fve("square", *TINY, launcher=TWO_PROCESSES).megabytes)
             / (fve("square").megabytes - fve("square", *TINY).megabytes))
    print(f"two take {two} each: {share:.2f} of one's memory, beyond a tiny case")


def growth() -> None:
    tiny = fve("square", *TINY)
    for cells in (640, 4096):
        run = fve("square", "--set", f"Mesh/Cells={cells}")
        millions = run.cycle["unknowns"] / 1e6
        print(f"{millions:.1f} million: {(run.seconds - tiny.seconds) / millions:.2f} us and "
              f"{(run.megabytes - tiny.megabytes) / millions:.0f} bytes an unknown", end="; ")
    print("beyond a tiny case")


def start() -> None:
    loading = sorted(measure(BUILD / "tests/stock").seconds for _ in range(5))[2]
    print(f"a tiny case {fve('square', *TINY, repeats=5).seconds:.2f} s, "
          f"loading deal.II {loading:.2f} s")


def limits() -> None:
    print(flush=True)
    subprocess.run([BUILD / "tests/limits"], check=True)


def main() -> None:
    parts: dict[str, Callable[[], None]] = {
        name: partial(against_stock, name) for name in ("square", "cube", "rough")}
    parts |= {part.__name__: part for part in (analysis, threads, processes, growth, start, limits)}
    if unknown := set(sys.argv[2:]) - set(parts):
        sys.exit(f"There is no part {unknown.pop()}. The parts are: {', '.join(parts)}")

    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for name in sys.argv[2:] or parts:
            print(f"{name:<10}", end="", flush=True)
            parts[name]()


if __name__ == "__main__":
    main()
