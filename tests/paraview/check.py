"""Runs the program that $FVE names, and reads its output with ParaView's own readers."""

import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path
from typing import Any

import numpy as np
from paraview import servermanager, simple
from vtkmodules.util.numpy_support import vtk_to_numpy

EXAMPLES = Path(__file__).resolve().parents[2] / "prm"

# Both methods are exact for these, so every array is known.
LINEAR_2D = [
    "Mesh/Cells=6",
    "Mesh/Map=x + 0.3*x*(1 - x)*sin(5*y); y + 0.3*y*(1 - y)*cos(4*x)",
    "Equation/Diffusion=3; 1; 0.5; 2",
    "Equation/Exact solution=1 + 2*x - 3*y",
]
LINEAR_3D = [
    "Dimension=3",
    # On warped hexahedra the conservative flux would miss a constant.
    "Mesh/Map=x*(1 + x)/2 + 0.2*y; y + 0.3*z; z",
    "Equation/Diffusion=3; 2; 0.5",
    "Equation/Exact solution=1 + 2*x - 3*y + 4*z",
]


def assert_close(actual: Any, expected: Any, tolerance: float = 1e-5) -> None:
    np.testing.assert_allclose(actual, np.broadcast_to(expected, np.shape(actual)),
                               rtol=0, atol=tolerance)


class Drawing:
    """One time step of a file, as ParaView sees it. Every cell has points of its own."""

    def __init__(self, file: Path, step: int = -1) -> None:
        reader = simple.OpenDataFile(str(file))
        self.times = [float(time) for time in np.atleast_1d(reader.TimestepValues)]
        sized = simple.CellSize(Input=reader)
        sized.UpdatePipeline(self.times[step] if self.times else 0)
        grid = servermanager.Fetch(sized)
        simple.Delete(sized)
        simple.Delete(reader)

        data = grid.GetPointData()
        self.arrays = {data.GetArrayName(i): vtk_to_numpy(data.GetArray(i)).astype(float)
                       for i in range(data.GetNumberOfArrays())}
        self.points = vtk_to_numpy(grid.GetPoints().GetData()).astype(float)
        self.sizes = sum(vtk_to_numpy(grid.GetCellData().GetArray(name))
                         for name in ("Area", "Volume"))
        self.n_cells: int = grid.GetNumberOfCells()
        self.corners = vtk_to_numpy(grid.GetCells().GetConnectivityArray()).reshape(
            self.n_cells, -1)
        self.centres = self.points[self.corners].mean(axis=1)

    def on_cells(self, name: str) -> Any:
        """An array that must be constant on each cell."""
        values = self.arrays[name][self.corners]
        assert_close(values, values[:, :1], 0)
        return values[:, 0]


class Output(unittest.TestCase):
    def setUp(self) -> None:
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.directory = Path(scratch.name)

    def solve(self, overrides: list[str], example: str = "", processes: int = 1) -> Any:
        """Returns the cycles of summary.json."""
        empty = self.directory / "empty.prm"
        empty.touch()
        command = ["mpirun", "-np", str(processes)] if processes > 1 else []
        command += [os.environ["FVE"], str(EXAMPLES / example if example else empty)]
        command += ["--output", str(self.directory)]
        for override in overrides:
            command += ["--set", override]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL, timeout=300)
        return json.loads((self.directory / "summary.json").read_text())["cycles"]

    def open_solution(self, step: int = -1) -> Drawing:
        return Drawing(self.directory / "solution.pvd", step)

    def check_linear(self, cycle: Any, gradient: list[float], flux: list[float]) -> None:
        drawing = self.open_solution()
        self.assertEqual(drawing.n_cells, cycle["cells"])
        self.assertEqual(set(drawing.arrays), {"fve", "galerkin", "difference", "exact", "error",
                                               "gradient", "flux", "material", "estimate"})
        self.assertGreater(drawing.sizes.min(), 0)
        assert_close(drawing.sizes.sum(), 1)
        for name in ("fve", "galerkin", "exact"):
            assert_close(drawing.arrays[name], 1 + drawing.points @ gradient)
        for name in ("difference", "error", "material", "estimate"):
            assert_close(drawing.arrays[name], 0, 1e-6)
        assert_close(drawing.arrays["gradient"], gradient)
        assert_close(drawing.on_cells("flux"), flux)

    def check_figures(self, drawing: Drawing, cycle: Any) -> None:
        """The drawing agrees with summary.json, and its arrays with each other."""
        arrays, figures = drawing.arrays, cycle["fve"]
        self.assertEqual(drawing.n_cells, cycle["cells"])
        assert_close([arrays["fve"].min(), arrays["fve"].max()], [figures["min"], figures["max"]])
        assert_close(arrays["difference"], arrays["fve"] - arrays["galerkin"])
        assert_close(arrays["error"], arrays["fve"] - arrays["exact"])
        assert_close(np.linalg.norm(drawing.on_cells("estimate")) / figures["estimate"], 1)

    def test_2d(self) -> None:
        self.check_linear(self.solve(LINEAR_2D)[-1], [2, -3, 0], [-3, 5, 0])

    def test_3d(self) -> None:
        self.check_linear(self.solve(LINEAR_3D)[-1], [2, -3, 4], [-6, 6, -2])

    def test_adaptive(self) -> None:
        cycles = self.solve(["Refinement/Cycles=6", "Output/Fields=all"], "l_shape.prm")
        for step, cycle in enumerate(cycles):
            drawing = self.open_solution(step)
            self.assertEqual(drawing.times, list(range(6)))
            self.check_figures(drawing, cycle)
            assert_close(drawing.sizes.sum(), 3)
        smallest = drawing.centres[drawing.sizes.argmin()]
        self.assertLess(np.linalg.norm(smallest), 0.1)

    def test_mpi(self) -> None:
        self.check_linear(self.solve(LINEAR_2D, processes=3)[-1], [2, -3, 0], [-3, 5, 0])
        self.assertTrue((self.directory / "solution-0000.pvtu").exists())

        cycle = self.solve(["Refinement/Cycles=5"], "l_shape.prm", processes=2)[-1]
        self.check_figures(self.open_solution(), cycle)

    def test_mpi_with_idle_processes(self) -> None:
        cycle = self.solve(LINEAR_2D + ["Mesh/Cells=1"], processes=3)[-1]
        self.check_linear(cycle, [2, -3, 0], [-3, 5, 0])

    def test_materials_and_field(self) -> None:
        (self.directory / "k.txt").write_text("1 2\n3 4\n")
        self.solve([f"Field k/File={self.directory / 'k.txt'}", "Field k/Cells=2",
                    "Equation/Diffusion=k", "Material right/Where=x > 0.75"])
        drawing = self.open_solution()
        x, y, _ = drawing.centres.T
        assert_close(drawing.on_cells("k"), 1 + (x > 0.5) + 2 * (y > 0.5), 0)
        assert_close(drawing.on_cells("material"), x > 0.75, 0)

    def test_offset(self) -> None:
        cycle = self.solve(["Mesh/Lower corner=450000, 6780000",
                            "Mesh/Upper corner=450001, 6780001", "Mesh/Cells=10",
                            "Equation/Exact solution=3e7 + (y - 6780000)"])[-1]
        drawing, offset = self.open_solution(), cycle["paraview_offset"]
        points = drawing.points[:, :2] + offset["point"]
        assert_close(points.min(axis=0), [450000, 6780000])
        assert_close(drawing.sizes, 0.01, 1e-6)
        assert_close(drawing.arrays["fve"] + offset["value"], 3e7 + (points[:, 1] - 6780000))

    def test_control_volumes(self) -> None:
        cycle = self.solve(["Equation/Source=1", "Output/Control volumes=true"])[-1]
        drawing = Drawing(self.directory / "control-volumes.vtu")
        self.assertEqual(drawing.n_cells, 4 * cycle["cells"])
        assert_close(drawing.on_cells("balance"), 0, 1e-12)
        assert_close(drawing.on_cells("fve").max(), cycle["fve"]["max"])

        # Of 4 by 4 cells: the control volumes at corners, on sides, and inside.
        areas = np.bincount(drawing.on_cells("control_volume").astype(int), drawing.sizes)
        assert_close(np.sort(areas), np.repeat([1 / 64, 1 / 32, 1 / 16], [4, 12, 9]))

    def test_higher_degrees(self) -> None:
        for dimension, degree in ((2, 2), (2, 4), (3, 3)):
            cycle = self.solve([f"Dimension={dimension}", f"Discretization/Degree={degree}",
                                "Mesh/Map=x + 0.2*y*(1 - y); y" + "; z" * (dimension == 3),
                                "Equation/Exact solution=x + y^2",
                                "Output/Control volumes=true"])[-1]
            drawing = self.open_solution()
            x, y = drawing.points[:, 0], drawing.points[:, 1]
            self.assertEqual(drawing.corners.shape, (cycle["cells"], (degree + 1) ** dimension))
            assert_close(drawing.sizes, 1 / cycle["cells"])
            assert_close(drawing.arrays["fve"], x + y**2)
            assert_close(drawing.arrays["gradient"][:, 1], 2 * y)

            volumes = Drawing(self.directory / "control-volumes.vtu")
            self.assertEqual(len(set(volumes.on_cells("control_volume"))), cycle["unknowns"])
            assert_close(volumes.sizes.sum(), 1)

    def test_times(self) -> None:
        for processes in (1, 2):
            self.solve(["Equation/Exact solution=x*t", "Time/Start=1", "Time/End=30",
                        "Time/Output times=1.25, 10", "Refinement/Cycles=2"], processes=processes)
            for step, time in enumerate([1, 1.25, 10, 30]):
                drawing = self.open_solution(step)
                self.assertEqual(drawing.times, [1, 1.25, 10, 30])
                self.assertEqual(drawing.n_cells, 64)
                for name in ("fve", "galerkin", "exact"):
                    assert_close(drawing.arrays[name], drawing.points[:, 0] * time, 1e-4)
                assert_close(drawing.on_cells("flux"), [-time, 0, 0], 1e-4)

    def test_other_formats(self) -> None:
        for name, suffix in (("vtk", "vtk"), ("ucd", "inp"), ("tecplot", "dat")):
            with self.subTest(name):
                cycle = self.solve(LINEAR_2D + [f"Output/Format={name}"])[-1]
                readers = {"vtk": simple.LegacyVTKReader, "ucd": simple.AVSUCDReader,
                           "tecplot": simple.TecplotReader}
                file = str(self.directory / f"solution-0000.{suffix}")
                merged = simple.MergeBlocks(Input=readers[name](FileNames=[file]))
                grid = servermanager.Fetch(merged)
                self.assertEqual(grid.GetNumberOfCells(), cycle["cells"])
                # The UCD reader starts the first name with a newline.
                values = grid.GetPointData().GetArray("\nfve" if name == "ucd" else "fve")
                assert_close(vtk_to_numpy(values),
                             1 + vtk_to_numpy(grid.GetPoints().GetData()) @ [2, -3, 0])

    def test_file_of_several_pieces(self) -> None:
        cycle = self.solve(["Methods=FVE", "Output/Analysis=false", "Mesh/Cells=576, 512",
                            "Equation/Exact solution=2*x - 3*y"])[-1]
        self.assertEqual((self.directory / "solution-0000.vtu").read_bytes().count(b"<Piece"), 72)
        drawing = self.open_solution()
        self.assertEqual(drawing.n_cells, cycle["cells"])
        assert_close(drawing.sizes.sum(), 1)
        assert_close(drawing.arrays["fve"], drawing.points @ [2, -3, 0])
        assert_close(drawing.on_cells("flux"), [-2, 3, 0], 1e-4)


if __name__ == "__main__":
    unittest.main()
