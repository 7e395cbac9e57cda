"""Times whole processes of fve beside stock deal.II."""

import argparse
import os
import subprocess
import tempfile
from functools import partial
from pathlib import Path
from typing import Callable

import accuracy
import modflow
from runs import HERE, Command, Run, make_mesh, measure, median_runs, write_rough_field

parser = argparse.ArgumentParser(prog="tests/benchmark/run", description=__doc__)
parser.add_argument("--build", type=Path, required=True, help=argparse.SUPPRESS)
parser.add_argument("--repeats", type=int, default=3, help="runs of each rival (default: 3)")
parser.add_argument("parts", nargs="*", help="see doc/performance.md; `headline` names the first 8")
ARGUMENTS = parser.parse_args()

BUILD: Path = ARGUMENTS.build.resolve()
OURS: Command = (BUILD / "fve",)
TWO_PROCESSES = ("mpirun", "-np", "2")
ANALYSIS = "Output/Analysis=true"
DEFAULTS = ("Methods=FVE, Galerkin", ANALYSIS, "Output/Fields=last")

# The dimension and the size of the cells.
MESHES = {"bored_block": (3, 0.025), "bored_plate": (2, 0.0025), "bored_hexahedra": (3, 0.01)}


def in_turn(*commands: Command) -> list[Run]:
    return median_runs(commands, ARGUMENTS.repeats)


def mesh_file(name: str, shrink: float = 1) -> Path:
    dimension, h = MESHES[name]
    directory = BUILD / "meshes"
    directory.mkdir(exist_ok=True)
    return make_mesh(name, dimension, round(h / shrink, 6), directory)


def fve(workload: str, *settings: str, program: Command = OURS) -> Command:
    if workload in MESHES and not any(line.startswith("Mesh/File") for line in settings):
        settings = (f"Mesh/File={mesh_file(workload)}", *settings)
    if workload == "rough":
        write_rough_field("field.txt")
        settings = ("Field perm/File=field.txt", *settings)
    return (*program, HERE / f"{workload}.prm", "--output", ".",
            *(f"--set={line}" for line in settings))


def unrefined(cells: int) -> tuple[str, ...]:
    return (f"Mesh/Cells={cells}", "Mesh/Refinements=0")


def say(line: str) -> None:
    print(f"  {line}", flush=True)


def alone(name: str, workload: str, *settings: str) -> None:
    (run,) = in_turn(fve(workload, *settings))
    result = run.cycle["fve"]
    say(f"{name:<12}{run}, {run.cycle['unknowns']} unknowns, {result['iterations']} iterations, "
        f"last by {result['solver']}")


def against_q1(workload: str) -> None:
    stock: Command = (BUILD / "tests/stock", workload, "field.txt")
    one, two, ours = in_turn(stock, (*TWO_PROCESSES, *stock), fve(workload))
    say(f"stock Q1    {one}, on two processes {two}")
    say(f"fve         {ours}: {min(one.seconds, two.seconds) / ours.seconds:.1f}x stock's speed in "
        f"{ours.megabytes / one.megabytes:.3f} of its memory")


def plain() -> None:
    stock, ours = in_turn((BUILD / "tests/stock", "square", "field.txt"),
                          fve("square", "Discretization/Assembler=plain"))
    say(f"stock Q1    {stock}")
    say(f"plain FVE   {ours}: {ours.over(stock)}")


def against_simplices(workload: str) -> None:
    def stock(degree: int, *options: str) -> Command:
        return (BUILD / "tests/stock_simplex", str(MESHES[workload][0]), str(degree),
                mesh_file(workload), *options)

    # The errors come from runs of their own, but for P2, whose time is no yardstick.
    p1, p2, ours = in_turn(stock(1), stock(2, "error"), fve(workload))
    analysed = measure(fve(workload, ANALYSIS))
    say(f"stock P1    {p1}, energy error {measure(stock(1, 'error')).error('energy'):.2e}")
    say(f"stock P2    {p2}, energy error {p2.error('energy'):.2e}")
    say(f"fve         {ours}, energy error {analysed.error('energy'):.2e}: {ours.over(p1)} of P1")
    say(f"analysed    {analysed}")


def odd() -> None:
    for workload, cells in (("square", 2047), ("cube", 127)):
        ours, even = in_turn(fve(workload, *unrefined(cells)), fve(workload))
        say(f"{workload:<12}{ours} on {cells} cells, {even} on {cells + 1}: {ours.over(even)}")


def adaptive() -> None:
    ours, square = in_turn(fve("adaptive"), fve("square"))
    say(f"{ours}: {ours.over(square)} of square")


def default() -> None:
    for workload in ("square", "bored_block"):
        alone(workload, workload, *DEFAULTS)


def hexahedra() -> None:
    alone("a file", "bored_block", f"Mesh/File={mesh_file('bored_hexahedra')}")


def lines() -> None:
    graded = ", ".join(f"{(i / 1000) ** 2:.9f}" for i in range(1001))
    # Lines in every direction admit only the default of Cells.
    alone("graded", "square", *unrefined(4), f"Mesh/X lines={graded}", f"Mesh/Y lines={graded}")


def hard() -> None:
    cases: dict[str, list[str]] = {
        "plain": [],
        "odd": ["Mesh/Cells=1023"],
        "anisotropic": ["Equation/Diffusion=1; 1e5"],
        "graded": ["Mesh/Map=x; (exp(11*y) - 1)/(exp(11) - 1)"],
        "islands": ["Material m/Where=sin(37*x)*sin(41*y) > 0.5", "Material m/Diffusion=1e7"],
        "aquifer": ["Dimension=3", "Mesh/Cells=96", "Mesh/Upper corner=1e4, 1e4, 1",
                    "Boundary zmin/Type=Neumann", "Boundary zmax/Type=Neumann",
                    "Boundary default/Value=0"],
    }
    for name, settings in cases.items():
        alone(name, "hard", *settings)


def heat() -> None:
    stock, ours = in_turn((*TWO_PROCESSES, BUILD / "tests/stock_heat"), fve("heat"))
    say(f"stock       {stock} on two processes, L2 error {stock.error('l2'):.2e}")
    say(f"fve         {ours}, L2 error {ours.error('l2'):.2e}: "
        f"{stock.seconds / ours.seconds:.1f}x the speed")


def nonlinear() -> None:
    entries = ("exp(2*x) + y^3 + 1", "exp(x + y)", "exp(x + y)", "exp(2*y) + x^3 + 1")
    diffusion = "; ".join(f"({entry})*(1 + u^2/4)" for entry in entries)
    ours, linear = in_turn(fve("square", f"Equation/Diffusion={diffusion}"), fve("square"))
    say(f"{ours}: {ours.over(linear)} of square")


def advection() -> None:
    velocity = "Equation/Velocity=2*y*(1 - x^2); -2*x*(1 - y^2)"
    schemes = ("upwind", "limited")
    still, *runs = in_turn(fve("bend"), *(
        fve("bend", velocity, f"Discretization/Advection={scheme}") for scheme in schemes))
    say(f"diffusion   {still}")
    for scheme, run in zip(schemes, runs):
        say(f"{scheme:<12}{run}: {run.over(still)}")


def coupled() -> None:
    chain = (f"Coupled a/File={HERE / 'parent.prm'}", "Equation/Source=2*a")
    parent, daughter, both = in_turn(fve("parent"), fve("daughter"), fve("daughter", *chain))
    say(f"parent      {parent}\n  daughter    {daughter}")
    say(f"chain       {both}: {both.seconds / (parent.seconds + daughter.seconds):.2f}x the time "
        "of the two alone")
    alone("salt wedge", "../../prm/salt_wedge")


def analysis() -> None:
    for workload in ("square", "bored_block"):
        full, bare = in_turn(fve(workload, ANALYSIS), fve(workload))
        say(f"{workload:<12}{full}: {full.over(bare)} of the run without it")


def threads() -> None:
    for workload in ("square", "bored_block"):
        one, two = (run.cycle["fve"] for run in in_turn(
            *((*fve(workload), "--threads", n) for n in "12")))
        assembly = one["assembly_seconds"] / two["assembly_seconds"]
        say(f"{workload:<12}two assemble {assembly:.2f}x as fast as one, and assemble and solve "
            f"{one['seconds'] / two['seconds']:.2f}x")


def processes() -> None:
    parallel = (*TWO_PROCESSES, *OURS)
    one, tiny_one, two, tiny_two = in_turn(
        fve("square"), fve("square", *unrefined(4)),
        fve("square", program=parallel), fve("square", *unrefined(4), program=parallel))
    share = (two.megabytes - tiny_two.megabytes) / (one.megabytes - tiny_one.megabytes)
    say(f"two take {two} each: {share:.2f} of one's memory, beyond a tiny case")


def cost_of_an_unknown(*commands: Command) -> None:
    tiny, *runs = in_turn(fve("square", *unrefined(4)), *commands)
    for run in runs:
        millions = run.cycle["unknowns"] / 1e6
        say(f"{millions:4.1f} million: {(run.seconds - tiny.seconds) / millions:.2f} us and "
            f"{(run.megabytes - tiny.megabytes) / millions:.0f} bytes each, beyond a tiny case")


def growth() -> None:
    cost_of_an_unknown(*(fve("square", *unrefined(cells)) for cells in (640, 4096)))


def degree_4() -> None:
    cost_of_an_unknown(*(fve("square", "Discretization/Degree=4", *unrefined(cells))
                         for cells in (160, 512)))


def large() -> None:
    cost_of_an_unknown(fve("bored_block"),
                       fve("bored_block", f"Mesh/File={mesh_file('bored_block', 2.19)}"))


def start() -> None:
    tiny, loading = in_turn(fve("square", *unrefined(4)), (BUILD / "tests/stock",))
    say(f"a tiny case {tiny.seconds:.2f} s, loading deal.II {loading.seconds:.2f} s")


def portable() -> None:
    program = BUILD / "portable/fve"
    if not program.exists():
        say("skipped: build the target package first")
        return
    # A program from older sources would be no measure of the package.
    subprocess.run(["cmake", "--build", program.parent, "--parallel", str(os.cpu_count())],
                   check=True, stdout=subprocess.DEVNULL)
    for workload in ("square", "cube"):
        packaged, native = in_turn(fve(workload, program=(program,)), fve(workload))
        say(f"{workload:<12}{packaged}: {packaged.over(native)} of the native build")


def limits() -> None:
    subprocess.run([BUILD / "tests/limits"], check=True)


def main() -> None:
    parts: dict[str, Callable[[], None]] = {
        "accuracy": partial(accuracy.compare, BUILD, ARGUMENTS.repeats),
        **{name: partial(against_simplices, name) for name in ("bored_block", "bored_plate")},
        "odd": odd,
        "adaptive": adaptive,
        **{name: partial(against_q1, name) for name in ("square", "cube", "rough")},
    }
    headline = list(parts)
    for part in (plain, default, hexahedra, lines, hard, heat, nonlinear, advection, coupled,
                 analysis, threads, processes, growth, degree_4, large, start, portable, limits):
        parts[part.__name__] = part
    parts["modflow"] = partial(modflow.compare, BUILD, ARGUMENTS.repeats)

    chosen = [name for word in ARGUMENTS.parts
              for name in (headline if word == "headline" else [word])]
    if unknown := set(chosen) - set(parts):
        parser.error(f"there is no part {unknown.pop()}. The parts are: {', '.join(parts)}")

    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for name in chosen or parts:
            print(name, flush=True)
            parts[name]()


if __name__ == "__main__":
    main()
