"""The two problems of the part `accuracy` in FEniCSx: fenicsx.py --help."""

import argparse
from typing import Any

import ufl
from dolfinx import fem, mesh
from dolfinx.fem.petsc import LinearProblem
from mpi4py import MPI

SOLVERS: dict[str, dict[str, Any]] = {
    "amg": {"ksp_type": "cg", "ksp_rtol": 1e-10, "pc_type": "hypre"},
    "direct": {"ksp_type": "preonly", "pc_type": "cholesky", "pc_factor_mat_solver_type": "mumps"},
}


def paper(cells: int) -> tuple[Any, Any, Any, Any]:
    """The mesh, A, c and u."""
    square = mesh.create_unit_square(MPI.COMM_WORLD, cells, cells, mesh.CellType.quadrilateral)
    x, y = ufl.SpatialCoordinate(square)
    mixed = ufl.exp(x + y)
    tensor = ufl.as_matrix([[ufl.exp(2 * x) + y**3 + 1, mixed], [mixed, ufl.exp(2 * y) + x**3 + 1]])
    return square, tensor, 2 + x + y, 2 * ufl.sin(2 * ufl.pi * x) * ufl.sin(3 * ufl.pi * y)


def bored_block(path: str) -> tuple[Any, Any, Any, Any]:
    from dolfinx.io import gmsh

    block = gmsh.read_from_msh(path, MPI.COMM_WORLD).mesh
    x, y, z = ufl.SpatialCoordinate(block)
    return block, ufl.Identity(3), 0, ufl.sin(3 * x) * ufl.cos(2 * y) * ufl.exp(z)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mesh", help="the cells along a side of the square, or the block's file")
    parser.add_argument("degree", type=int)
    parser.add_argument("solver", choices=SOLVERS)
    parser.add_argument("error", nargs="?", help="also print the error in the energy norm")
    arguments = parser.parse_args()

    cells, tensor, rate, exact = (
        paper(int(arguments.mesh)) if arguments.mesh.isdigit() else bored_block(arguments.mesh))
    space = fem.functionspace(cells, ("Lagrange", arguments.degree))
    face_dimension = cells.topology.dim - 1

    boundary_values = fem.Function(space)
    boundary_values.interpolate(fem.Expression(exact, space.element.interpolation_points))
    cells.topology.create_connectivity(face_dimension, face_dimension + 1)
    boundary = fem.locate_dofs_topological(
        space, face_dimension, mesh.exterior_facet_indices(cells.topology))

    options = SOLVERS[arguments.solver]
    if arguments.solver == "amg" and face_dimension == 2:
        options["pc_hypre_boomeramg_strong_threshold"] = 0.6

    trial, test = ufl.TrialFunction(space), ufl.TestFunction(space)
    dx = ufl.dx(metadata={"quadrature_degree": 2 * arguments.degree + 1})
    solution = LinearProblem(
        (ufl.dot(tensor * ufl.grad(trial), ufl.grad(test)) + rate * trial * test) * dx,
        (rate * exact - ufl.div(tensor * ufl.grad(exact))) * test * dx,
        bcs=[fem.dirichletbc(boundary_values, boundary)],
        petsc_options_prefix="fve", petsc_options=options).solve()

    if arguments.error:
        slope = ufl.grad(solution - exact)
        finer = ufl.dx(metadata={"quadrature_degree": 2 * arguments.degree + 4})
        square = fem.assemble_scalar(fem.form(ufl.dot(tensor * slope, slope) * finer))
        print(f"error {MPI.COMM_WORLD.allreduce(square) ** 0.5}\n", end="", flush=True)


if __name__ == "__main__":
    main()
