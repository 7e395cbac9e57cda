"""Times fve beside MODFLOW 6. Each model here has a .prm file of its name."""

import shutil
import struct
from bisect import bisect
from dataclasses import dataclass
from math import cos, exp, pi, sin
from pathlib import Path
from typing import Callable, Iterable

from runs import HERE, Command, Run, measure, median_runs

Function = Callable[[float, float], float]


def block(name: str, lines: Iterable[str]) -> str:
    return "".join(f"{line}\n" for line in (f"BEGIN {name}", *lines, f"END {name.split()[0]}"))


@dataclass
class Model:
    """Writes one model's packages. Its cells are squares of this width."""

    name: str
    nx: int
    ny: int
    width: float
    planes: list[Function]  # between the layers of cells, from the top down

    def __post_init__(self) -> None:
        self.packages: list[str] = []
        self.centres = [((i + 0.5) * self.width, (self.ny - j - 0.5) * self.width)
                        for j in range(self.ny) for i in range(self.nx)]
        self.add("dis", block("DIMENSIONS", [f"NLAY {len(self.planes) - 1}", f"NROW {self.ny}",
                                             f"NCOL {self.nx}"]),
                 DELR=self.width, DELC=self.width, TOP=self.planes[:1], BOTM=self.planes[1:])

    def array(self, name: str, values: float | list[Function]) -> str:
        if not isinstance(values, list):
            return f"{name}\nCONSTANT {values}"
        lines = [name + (" LAYERED" if len(values) > 1 else "")]
        for layer in values:
            texts = [f"{layer(x, y):.8g}" for x, y in self.centres]
            lines += [f"CONSTANT {texts[0]}"] if len(set(texts)) == 1 else ["INTERNAL"] + [
                " ".join(texts[first:first + self.nx]) for first in range(0, len(texts), self.nx)]
        return "\n".join(lines)

    def add(self, kind: str, text: str = "", **arrays: float | list[Function]) -> None:
        if arrays:
            text += block("GRIDDATA", (self.array(*entry) for entry in arrays.items()))
        Path(f"{self.name}.{kind}").write_text(text)
        self.packages.append(f"{kind}6 {self.name}.{kind}")

    def add_list(self, kind: str, rows: list[str]) -> None:
        self.add(kind, block("DIMENSIONS", [f"MAXBOUND {len(rows)}"]) + block("PERIOD 1", rows))

    def add_rain(self, rates: list[float]) -> None:
        self.add("rch", block("OPTIONS", ["READASARRAYS"]) + "".join(
            block(f"PERIOD {i + 1}", [self.array("RECHARGE", rate)])
            for i, rate in enumerate(rates)))

    def add_river(self, flows_at: Function, stage: Function, leakance: float) -> None:
        self.add_list("riv", [
            f"{self.cell(x, y)} {stage(x, y)} {leakance * self.width**2} {stage(x, y) - 2}"
            for x, y in self.centres if flows_at(x, y)])

    def cell(self, x: float, y: float, z: float | None = None) -> str:
        layer = 1 if z is None else sum(plane(x, y) > z for plane in self.planes)
        return f"{layer} {self.ny - int(y / self.width)} {int(x / self.width) + 1}"

    def finish(self, quantity: str, last_period: int = 1, options: tuple[str, ...] = ()) -> None:
        self.add("oc", block("OPTIONS", [f"{quantity} FILEOUT {self.name}.out"])
                 + block(f"PERIOD {last_period}", [f"SAVE {quantity} LAST"]))
        Path(f"{self.name}.nam").write_text(block("OPTIONS", options)
                                            + block("PACKAGES", self.packages))

    def value_at(self, x: float, y: float, z: float = 0) -> float:
        """At a column's centre, and linear between its cells. A layer's header has 52 bytes."""
        data = Path(f"{self.name}.out").read_bytes()
        column = (self.ny - 1 - int(y / self.width)) * self.nx + int(x / self.width)
        values: list[float] = [
            struct.unpack_from("d", data, first + 52 + 8 * column)[0]
            for first in range(0, len(data), 52 + 8 * len(self.centres))]
        if len(values) == 1:
            return values[0]
        depths = [-(a(x, y) + b(x, y)) / 2 for a, b in zip(self.planes, self.planes[1:])]
        k = bisect(depths, -z)
        return values[k] + (values[k] - values[k - 1]) * (z + depths[k]) / (depths[k - 1]
                                                                            - depths[k])


def level(height: float) -> Function:
    return lambda x, y: height


def write_simulation(periods: list[tuple[float, int]], flow_solver: str,
                     transports: bool = False) -> None:
    """Each period has its length and its number of steps."""
    Path("time.tdis").write_text(block("DIMENSIONS", [f"NPER {len(periods)}"]) + block(
        "PERIODDATA", (f"{length} {steps} 1" for length, steps in periods)))
    models = {"gwf": flow_solver} | ({"gwt": "BICGSTAB"} if transports else {})
    for name, solver in models.items():
        Path(f"{name}.ims").write_text(
            block("NONLINEAR", ["OUTER_DVCLOSE 1e-3", "OUTER_MAXIMUM 200"])
            + block("LINEAR", ["INNER_DVCLOSE 1e-5", "INNER_RCLOSE 0.1", "INNER_MAXIMUM 1000",
                               f"LINEAR_ACCELERATION {solver}", "RELAXATION_FACTOR 0.97"]))
    Path("both.gwfgwt").write_text("")
    Path("mfsim.nam").write_text(
        block("TIMING", ["TDIS6 time.tdis"])
        + block("MODELS", (f"{name}6 {name}.nam {name}" for name in models))
        + block("EXCHANGES", ["GWF6-GWT6 both.gwfgwt gwf gwt"] if transports else [])
        + block("SOLUTIONGROUP 1", (f"IMS6 {name}.ims {name}" for name in models)))


def aquifer() -> Model:
    model = Model("gwf", 40, 80, 100, [level(100), lambda x, y: x / 1000])
    model.add("npf", ICELLTYPE=1, K=[lambda x, y: 8 * exp(sin(x / 700) * cos(y / 1100))])
    model.add("ic", STRT=25)
    model.add("sto", block("GRIDDATA", ["ICONVERT", "CONSTANT 1", "SS", "CONSTANT 0", "SY",
                                        "CONSTANT 0.1"]) + block("PERIOD 1", ["TRANSIENT"]))
    model.add_rain([4e-4 * (1 + sin(2 * pi * (month + 0.5) / 12)) for month in range(36)])
    model.add_river(lambda x, y: abs(x - 3000) < 100, lambda x, y: 22 + y / 2000, 0.02)
    model.add_list("wel", [f"{model.cell(1050, 2050)} -900", f"{model.cell(1550, 6050)} -600"])
    model.finish("HEAD", 36)
    write_simulation([(365 / 12, 5)] * 36, "CG")
    return model


def strata(split: int) -> Model:
    def between(top: Function, bottom: Function, share: float) -> Function:
        return lambda x, y: top(x, y) * (1 - share) + bottom(x, y) * share

    surfaces: list[Function] = [lambda x, y: 60 + 6 * sin(x / 900) * cos(y / 700),
                                lambda x, y: 30 + 3 * sin(x / 1300),
                                lambda x, y: 22 + 3 * cos(y / 1000), level(-20)]
    layers = [(layer, k / n) for layer, n in enumerate((7, 4, 9)) for k in range(n)]
    model = Model("gwf", 50 * split, 40 * split, 100 / split,
                  [between(surfaces[i], surfaces[i + 1], share) for i, share in layers]
                  + surfaces[-1:])
    model.add("npf", ICELLTYPE=0, K=[level((15, 0.01, 5)[i]) for i, _ in layers],
              K33=[level((1.5, 0.001, 0.5)[i]) for i, _ in layers])
    model.add("ic", STRT=70)
    model.add_rain([3e-4])
    model.add_river(lambda x, y: abs(y - 2000) < 100, lambda x, y: 66 + x / 2000, 0.05)
    model.add_list("wel", [f"{model.cell(3050, 850, 0)} -1500"])
    model.finish("HEAD")
    write_simulation([(1, 1)], "CG")
    return model


def plume(has_seasons: bool) -> Model:
    def conductivity(x: float, y: float) -> float:
        return 10 * exp(0.8 * sin(x / 90) * cos(y / 60))

    flow, solute = (Model(name, 200, 80, 5, [level(1), level(0)]) for name in ("gwf", "gwt"))
    flow.add("npf", block("OPTIONS", ["SAVE_SPECIFIC_DISCHARGE"]), ICELLTYPE=0, K=[conductivity])
    flow.add("ic", STRT=[lambda x, y: 10 - x / 100])
    if has_seasons:
        flow.add("sto", block("GRIDDATA", ["ICONVERT", "CONSTANT 0", "SS", "CONSTANT 0.01"])
                 + block("PERIOD 1", ["TRANSIENT"]))
        flow.add("wel", block("DIMENSIONS", ["MAXBOUND 1"]) + "".join(
            block(f"PERIOD {i + 1}", [f"{flow.cell(402.5, 302.5)} {rate}"])
            for i, rate in enumerate((-15, 15) * 2)))
    # The heads hold half a cell from the outer centres.
    flow.add_list("ghb", [f"{flow.cell(x, y)} {10 * (x < 5)} {2 * conductivity(x, y)}"
                          for x, y in flow.centres if x < 5 or x > 995])
    flow.finish("HEAD")
    solute.add("ic", STRT=[lambda x, y: 100 * exp(-((x - 200)**2 + (y - 200)**2) / 1600)])
    solute.add("adv", block("OPTIONS", ["SCHEME TVD"]))
    solute.add("dsp", ALH=5, ATH1=0.5)
    solute.add("mst", POROSITY=0.25)
    solute.add("ssm", block("SOURCES", []))
    solute.finish("CONCENTRATION", 4)
    write_simulation([(250, 50)] * 4, "CG", transports=True)
    return solute


def probes_of(run: Run) -> list[float]:
    return [probe["value"] for probe in run.cycle["fve"]["probes"]]


def compare(build: Path, repeats: int) -> None:
    program = shutil.which("mf6")
    if not program:
        print("  skipped: mf6 is not on the PATH")
        return

    def fve(name: str, *settings: str) -> Command:
        return (build / "fve", HERE / f"{name}.prm", "--output", ".",
                *(word for setting in settings for word in ("--set", setting)))

    layered = ("Mesh/Cells=100, 80", "Mesh/Layer cells=4, 2, 4", "Discretization/Degree=2")
    cases: list[tuple[str, Callable[[], Model], tuple[str, ...], tuple[str, ...]]] = [
        ("aquifer", aquifer, (), ("Discretization/Degree=2", "Time/Step=10")),
        ("strata", lambda: strata(1), (), layered),
        ("strata", lambda: strata(5), ("Mesh/Cells=250, 200",), layered),
        ("strata", lambda: strata(5), ("Mesh/Cells=150, 120", "Mesh/Layer cells=4, 2, 4"), layered),
        ("plume", lambda: plume(False), (), ("Mesh/Refinements=1", "Time/Step=10")),
        ("seasons", lambda: plume(True), (), ("Mesh/Refinements=1", "Time/Step=10"))]
    references: dict[str, list[float]] = {}
    for name, write, settings, finer in cases:
        model = write()
        ours, theirs = median_runs((fve(name, *settings), (program,)), repeats)
        if name not in references:
            references[name] = probes_of(measure(fve(name, *finer, "Solver/Tolerance=1e-8")))
        values = [model.value_at(*probe["point"]) for probe in ours.cycle["fve"]["probes"]]
        our_error, their_error = (max(abs(a - b) for a, b in zip(found, references[name]))
                                  for found in (probes_of(ours), values))
        print(f"  {name:<8}fve on {ours.cycle['cells']} cells {ours}, off by {our_error:.1e}; "
              f"MODFLOW on {len(model.centres) * (len(model.planes) - 1)} {theirs}, "
              f"off by {their_error:.1e}; {ours.over(theirs)}", flush=True)
