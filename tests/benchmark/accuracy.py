"""The part `accuracy`: the energy error against the time, for each degree and each peer."""

import os
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Callable

from runs import HERE, Command, Run, make_mesh, measure, median_runs

# The environment that has FEniCSx, with its own Python and MPI.
FENICSX = Path(os.environ.get("FENICSX_PREFIX", "/usr")) / "bin"


@dataclass
class Rival:
    """Runs on several meshes. Each has one or more ways, of which the fastest counts."""

    name: str
    meshes: list[str]
    ways: Callable[[str], list[Command]]
    for_the_error: Command


@dataclass
class Point:
    error: float
    run: Run


def has_fenicsx() -> bool:
    return (FENICSX / "python3").exists() and subprocess.run(
        [FENICSX / "python3", "-c", "import dolfinx, gmsh"], capture_output=True).returncode == 0


def ours(degree: int, meshes: list[str], build: Path, workload: str, key: str) -> Rival:
    return Rival(f"fve, degree {degree}", meshes, lambda mesh: [(
        build / "fve", HERE / f"{workload}.prm", "--output", ".", f"--set=Mesh/{key}={mesh}",
        f"--set=Discretization/Degree={degree}")], ("--set=Output/Analysis=true",))


def stock(meshes: list[str], build: Path, workload: str) -> Rival:
    return Rival("stock deal.II, degree 4", meshes, lambda mesh: [
        ("mpirun", "-np", "2", build / "tests/stock", workload, mesh),
        (build / "tests/stock", workload, mesh)], ("error",))


def fenicsx(degree: int, meshes: list[str]) -> list[Rival]:
    def ways(mesh: str) -> list[Command]:
        return [(FENICSX / "mpiexec", "-n", "2", FENICSX / "python3", HERE / "fenicsx.py", mesh,
                 str(degree), solver) for solver in ("direct", "amg")]

    return [Rival(f"FEniCSx, degree {degree}", meshes, ways, ("error",))] if has_fenicsx() else []


def on_the_square(build: Path) -> list[Rival]:
    cells = {1: "256 1024 2048", 2: "64 256 512", 3: "32 128 256", 4: "16 64 128"}
    return [*(ours(degree, cells[degree].split(), build, "square", "Cells") for degree in cells),
            stock(["5", "6", "7"], build, "paper"),
            *fenicsx(4, ["32", "64", "128"]), *fenicsx(6, ["12", "20"])]


def on_the_block(build: Path) -> list[Rival]:
    def meshes(*sizes: float, name: str = "bored_block") -> list[str]:
        return [str(make_mesh(name, 3, size, build / "meshes")) for size in sizes]

    sizes = {1: (0.1, 0.05, 0.025), 2: (0.25, 0.1, 0.06), 3: (0.25, 0.12), 4: (0.4, 0.25, 0.12)}
    return [*(ours(degree, meshes(*sizes[degree]), build, "bored_block", "File")
              for degree in sizes),
            stock(meshes(0.4, 0.25, name="split_block"), build, "block"),
            *fenicsx(4, meshes(0.25, 0.11)), *fenicsx(6, meshes(0.4))]


def time_all(rival: Rival, repeats: int) -> list[Point]:
    points = []
    for mesh in rival.meshes:
        # The first run of FEniCSx also compiles its forms.
        ways = rival.ways(mesh)
        error = measure((*ways[0], *rival.for_the_error)).error("energy")
        runs = median_runs(tuple(ways), repeats)
        points.append(Point(error, min(runs, key=lambda run: run.seconds)))
        print(f"  {rival.name:<24}{Path(mesh).name:<24}error {error:.2e}",
              *runs, sep=" | ", flush=True)
    return points


def compare(build: Path, repeats: int) -> None:
    from matplotlib import figure, rcParams, ticker

    (build / "meshes").mkdir(exist_ok=True)
    if not has_fenicsx():
        print("  FEniCSx is skipped: FENICSX_PREFIX names no environment with dolfinx and gmsh")

    rcParams["svg.fonttype"] = "none"
    plot = figure.Figure(figsize=(9, 3.6), layout="constrained")
    problems = {"The paper's problem": on_the_square, "Gmsh's tetrahedra": on_the_block}
    for axes, (title, rivals) in zip(plot.subplots(1, 2), problems.items()):
        print(f"  {title}")
        for rival in rivals(build):
            points = time_all(rival, repeats)
            axes.loglog([point.run.seconds for point in points], [point.error for point in points],
                        "o-" if rival.name.startswith("fve") else "s--", label=rival.name)
        axes.set(title=title, xlabel="Seconds for the whole process", ylabel="Energy error")
        axes.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.set_xticks([], minor=True)
        axes.grid(alpha=0.3)
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    plot.savefig(build / "accuracy.svg", metadata={"Date": None, "Creator": None})
    print(f"  The plot is {build / 'accuracy.svg'}")
