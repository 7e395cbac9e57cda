"""Runs and times whole processes, and makes their input. It works in the current directory."""

import json
import math
import os
import random
import re
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
ENVIRONMENT = os.environ | {
    "OMP_NUM_THREADS": "1",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
}

Command = tuple[str | Path, ...]


@dataclass
class Run:
    seconds: float
    megabytes: float  # the peak of the largest process
    output: str
    cycle: Any = None  # the last in summary.json

    def __str__(self) -> str:
        return f"{self.seconds:6.2f} s {self.megabytes:5.0f} MB"

    def over(self, other: "Run") -> str:
        return (f"{self.seconds / other.seconds:.2f}x the time and "
                f"{self.megabytes / other.megabytes:.2f}x the memory")

    def error(self, norm: str) -> float:
        """From fve's summary, or else the one that a stock program printed."""
        if self.cycle:
            return float(self.cycle["fve"]["errors"][norm])
        return float(re.findall(r"^error (\S+)", self.output, re.MULTILINE)[0])


def measure(command: Command) -> Run:
    summary = Path("summary.json")
    summary.unlink(missing_ok=True)
    start = time.perf_counter()
    with open("log", "w") as log:
        process = subprocess.Popen(command, env=ENVIRONMENT, stdout=log, stderr=log)
    _, status, usage = os.wait4(process.pid, 0)
    run = Run(time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6, Path("log").read_text())
    if status != 0:
        sys.exit(f"{command} failed:\n{run.output}")
    if summary.exists():
        run.cycle = json.loads(summary.read_text())["cycles"][-1]
    for picture in Path().glob("*.*vtu"):
        picture.unlink()
    return run


def median_runs(commands: tuple[Command, ...], repeats: int) -> list[Run]:
    """The commands take turns, so that the machine's drift touches all alike."""
    results: list[list[Run]] = [[] for _ in commands]
    for _ in range(repeats):
        for runs, command in zip(results, commands):
            runs.append(measure(command))
    return [sorted(runs, key=lambda run: run.seconds)[repeats // 2] for runs in results]


def make_mesh(name: str, dimension: int, h: float, directory: Path) -> Path:
    """Meshes NAME.geo with Gmsh, unless the directory has that mesh already."""
    script, mesh = HERE / f"{name}.geo", directory / f"{name}_{h}.msh"
    if not mesh.exists() or mesh.stat().st_mtime < script.stat().st_mtime:
        measure(("gmsh", f"-{dimension}", "-setnumber", "h", str(h), script,
                 "-o", directory / "unfinished.msh"))
        (directory / "unfinished.msh").rename(mesh)
    return mesh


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
