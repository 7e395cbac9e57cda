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
from functools import partial
from pathlib import Path
from typing import Any, Callable

HERE = Path(__file__).resolve().parent
BUILD = Path(sys.argv[1]).resolve()
ENVIRONMENT = os.environ | {
    "OMP_NUM_THREADS": "1",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
}
STOCK = BUILD / "tests/stock"
TWO_PROCESSES = ("mpirun", "-np", "2")
TINY = ("--set", "Mesh/Cells=4")

Command = tuple[str | Path, ...]


@dataclass
class Run:
    seconds: float
    megabytes: float  # the peak of the largest process
    cycle: Any = None  # the last in summary.json

    def __str__(self) -> str:
        return f"{self.seconds:6.2f} s {self.megabytes:5.0f} MB"


def measure(command: Command) -> Run:
    summary = Path("summary.json")
    summary.unlink(missing_ok=True)
    start = time.perf_counter()
    with open("log", "w") as log:
        process = subprocess.Popen(command, env=ENVIRONMENT, stdout=log, stderr=log)
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"{command} failed:\n{Path('log').read_text()}")
    run = Run(time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6)
    if summary.exists():
        run.cycle = json.loads(summary.read_text())["cycles"][-1]
    return run


def fve(workload: str, *options: str, program: Command = (BUILD / "fve",)) -> Command:
    return (*program, HERE / f"{workload}.prm", "--output", ".", *options)


def in_turn(*commands: Command, repeats: int = 5) -> list[Run]:
    """The median run of each. They take turns, so that the machine's drift touches all alike."""
    results: list[list[Run]] = [[] for _ in commands]
    for _ in range(repeats):
        for runs, command in zip(results, commands):
            runs.append(measure(command))
    return [sorted(runs, key=lambda run: run.seconds)[repeats // 2] for runs in results]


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
    stock: Command = (STOCK, workload, *arguments)
    one, two, ours = in_turn(stock, (*TWO_PROCESSES, *stock), fve(workload, *options), repeats=3)
    print(f"stock {one}, on 2 processes {two}; fve {ours}: "
          f"{min(one.seconds, two.seconds) / ours.seconds:.1f}x the speed in "
          f"{ours.megabytes / one.megabytes:.2f} of the memory")


def analysis() -> None:
    full, bare = in_turn(fve("square", "--set", "Output/Analysis=true"), fve("square"))
    print(f"with {full}, without {bare}: {full.seconds / bare.seconds:.2f}x the time")


def threads() -> None:
    runs = in_turn(fve("square", "--threads", "1"), fve("square", "--threads", "2"))
    one, two = (run.cycle["fve"]["assembly_seconds"] for run in runs)
    print(f"assembly {one:.2f} s on one, {two:.2f} s on two: {one / two:.2f}x")


def processes() -> None:
    parallel = fve("square", program=(*TWO_PROCESSES, BUILD / "fve"))
    one, tiny_one, two, tiny_two = in_turn(
        fve("square"), fve("square", *TINY), parallel, (*parallel, *TINY), repeats=3)
    share = (two.megabytes - tiny_two.megabytes) / (one.megabytes - tiny_one.megabytes)
    print(f"two take {two} each: {share:.2f} of one's memory, beyond a tiny case")


def growth() -> None:
    tiny, *runs = in_turn(*(fve("square", "--set", f"Mesh/Cells={n}") for n in (4, 640, 4096)))
    for run in runs:
        millions = run.cycle["unknowns"] / 1e6
        print(f"{millions:.1f} million: {(run.seconds - tiny.seconds) / millions:.2f} us and "
              f"{(run.megabytes - tiny.megabytes) / millions:.0f} bytes an unknown", end="; ")
    print("beyond a tiny case")


def start() -> None:
    tiny, loading = in_turn(fve("square", *TINY), (STOCK,))
    print(f"a tiny case {tiny.seconds:.2f} s, loading deal.II {loading.seconds:.2f} s")


def hard() -> None:
    cases: dict[str, list[str]] = {
        "plain": [],
        "odd": ["Mesh/Cells=1023"],
        "anisotropic": ["Equation/Diffusion=1; 1e5"],
        "graded": ["Mesh/Map=x; (exp(11*y) - 1)/(exp(11) - 1)"],
        "islands": ["Material m/Where=sin(37*x)*sin(41*y) > 0.5", "Material m/Diffusion=1e7"],
        "aquifer": ["Dimension=3", "Mesh/Cells=96", "Mesh/Upper corner=1e4, 1e4, 1",
                    "Boundary zmin/Type=Neumann", "Boundary zmax/Type=Neumann"],
    }
    commands = (fve("hard", *(f"--set={line}" for line in lines)) for lines in cases.values())
    print()
    for name, run in zip(cases, in_turn(*commands, repeats=3)):
        result = run.cycle["fve"]
        print(f"  {name:<12}{run}, {result['iterations']} iterations, last by {result['solver']}")


def portable() -> None:
    program = BUILD / "portable/fve"
    if not program.exists():
        print("skipped: build the target package first")
        return
    ratios = []
    for workload in ("square", "cube"):
        slow, native = in_turn(fve(workload, program=(program,)), fve(workload))
        ratios.append(f"{workload} {slow.seconds / native.seconds:.2f}x")
    print(", ".join(ratios), "the time of the native build")


def limits() -> None:
    print(flush=True)
    subprocess.run([BUILD / "tests/limits"], check=True)


def main() -> None:
    parts: dict[str, Callable[[], None]] = {
        name: partial(against_stock, name) for name in ("square", "cube", "rough")}
    for part in (analysis, threads, processes, growth, start, hard, portable, limits):
        parts[part.__name__] = part
    if unknown := set(sys.argv[2:]) - set(parts):
        sys.exit(f"There is no part {unknown.pop()}. The parts are: {', '.join(parts)}")

    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for name in sys.argv[2:] or parts:
            print(f"{name:<10}", end="", flush=True)
            parts[name]()


if __name__ == "__main__":
    main()
