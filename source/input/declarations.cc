#include <fve/input/declarations.h>

namespace fve
{
  namespace
  {
    const Pattern text        = {Pattern::text};
    const Pattern input_path  = {Pattern::input_path};
    const Pattern output_path = {Pattern::output_path};
    const Pattern boolean     = {Pattern::one_choice, {"true", "false"}};


    Pattern
    one_of(const std::vector<std::string> &choices)
    {
      return {Pattern::one_choice, choices};
    }


    SectionDeclaration
    top_level()
    {
      return {"",
              false,
              "The equation is `-div(A grad u) + c u = f`. Its flux is `q = -A grad u`.",
              {{"Dimension", "2", one_of({"2", "3"}), "The number of coordinates."},
               {"Methods",
                "FVE, Galerkin",
                {Pattern::some_choices, {"FVE", "Galerkin"}},
                "The methods that solve the problem, on the same mesh."},
               {"Definitions",
                "",
                text,
                "Names for use in any expression or number, as in `k = 1/3, r = sqrt(x^2 + y^2)`. "
                "Each may use earlier ones, and fields."}}};
    }


    SectionDeclaration
    mesh()
    {
      return {
        "Mesh",
        false,
        "A box, unless File or Generator is set. The sides of a box are xmin, xmax, ymin, ymax, "
        "zmin and zmax, with the ids 0 to 5.",
        {{"Lower corner", "", text, "Of the box, as in `-1, 0`. Empty: 0 in every direction."},
         {"Upper corner", "", text, "Of the box. Empty: 1 in every direction."},
         {"Cells",
          "4",
          text,
          "Of the box in each direction, as in `8, 4`. One number stands for every direction."},
         {"X lines",
          "",
          text,
          "Increasing positions of the box's grid lines, as in `0, 0.15, 0.45, 1`. They replace "
          "the corners and cells in x."},
         {"Y lines", "", text, "The same in y."},
         {"Z lines", "", text, "The same in z."},
         {"File", "", input_path, "A Gmsh, UCD, Abaqus or legacy VTK mesh."},
         {"Generator", "", text, "A function of deal.II's GridGenerator, such as `hyper_L`."},
         {"Generator arguments", "", text, "Its arguments, as in `-1 : 1 : false`."},
         {"Map",
          "",
          text,
          "Moves every vertex of every refined mesh, as in `x + 0.1*sin(pi*y); y`. It cannot use a "
          "field. Expressions, probes, wells and fields use the moved coordinates."},
         {"Refinements", "0", text, "Global refinements before the first cycle."}}};
    }


    SectionDeclaration
    equation()
    {
      return {"Equation",
              false,
              "The coefficients wherever no Material sets others.",
              {{"Diffusion",
                "1",
                text,
                "The tensor A: one entry, its diagonal, or all entries row by row, separated by "
                "`;`. It must be positive definite, and need not be symmetric."},
               {"Reaction", "0", text, "The coefficient c."},
               {"Source",
                "",
                text,
                "The source f. Empty: derived from Exact solution, or 0 without one."},
               {"Exact solution", "", text, "If it is known, the run measures its errors."}}};
    }


    SectionDeclaration
    field()
    {
      return {
        "Field",
        true,
        "Data that are constant on each cell of a regular grid. NAME becomes a variable in "
        "expressions.",
        {{"File",
          "",
          input_path,
          "Required. The numbers, x fastest, starting at the lower corner."},
         {"Keyword", "", text, "The record to read from an Eclipse keyword file, such as `PERMX`."},
         {"Cells",
          "",
          text,
          "Required. Of the grid in each direction, as in `60, 220`. One number stands for every "
          "direction."},
         {"Lower corner",
          "",
          text,
          "Of the grid. Empty: that of the mesh's bounding box. Swapping a coordinate with the "
          "upper corner's flips that axis."},
         {"Upper corner", "", text, "Of the grid. Empty: that of the mesh's bounding box."}}};
    }


    SectionDeclaration
    material()
    {
      return {"Material",
              true,
              "Coefficients for some of the cells. NAME is a material id, a name in the mesh file, "
              "or any name if Where is set. Of two that claim a cell, the later wins.",
              {{"Where",
                "",
                text,
                "Claims the cells at whose centre this is not zero, as in `x < 0.5 && y > 0.2`."},
               {"Diffusion", "", text, "Empty: as in Equation."},
               {"Reaction", "", text, "Empty: as in Equation."},
               {"Source", "", text, "Empty: as in Equation."}}};
    }


    SectionDeclaration
    boundary()
    {
      return {"Boundary",
              true,
              "The condition on some boundary faces. NAME is a boundary id, a name in the mesh, "
              "any name if Where is set, or `default` for the faces that nothing else claims. Of "
              "two that claim a face, the later wins. Without a default, unclaimed faces are "
              "Dirichlet with an empty Value.",
              {{"Where", "", text, "Claims the boundary faces at whose centre this is not zero."},
               {"Type",
                "Dirichlet",
                one_of({"Dirichlet", "Neumann", "Robin"}),
                "Dirichlet: `u = Value`. Neumann: `A grad u . n = Value`, so a positive value "
                "flows in. Robin: `A grad u . n = Transfer coefficient * (Value - u)`."},
               {"Value", "", text, "Empty: derived from Exact solution, or 0 without one."},
               {"Transfer coefficient", "", text, "Required for Robin, and only for Robin."}}};
    }


    SectionDeclaration
    well()
    {
      return {"Well",
              true,
              "A source at a point.",
              {{"Position", "", text, "Required. A point of the domain, as in `0.3, 0.6`."},
               {"Rate", "0", text, "The total. A positive rate flows in."}}};
    }


    SectionDeclaration
    discretization()
    {
      return {"Discretization",
              false,
              "How the equation is integrated.",
              {{"Quadrature points",
                "2",
                text,
                "Gauss points in each direction, 1 to 10: on each sub-face and sub-cell for FVE, "
                "on each cell for Galerkin."}}};
    }


    SectionDeclaration
    refinement()
    {
      return {
        "Refinement",
        false,
        "A cycle solves on one mesh, and then refines it.",
        {{"Cycles",
          "",
          text,
          "The most solves. Empty: 1, or as many as Tolerance or Maximum unknowns needs."},
         {"Strategy",
          "global",
          one_of({"global", "adaptive"}),
          "Adaptive refinement follows the error estimate, so it needs FVE and Output/Analysis."},
         {"Tolerance",
          "0",
          text,
          "Stop once the relative error estimate is at or below this. It needs FVE and "
          "Output/Analysis. 0: never."},
         {"Maximum unknowns", "0", text, "Stop before a mesh with more. 0: no limit."}}};
    }


    SectionDeclaration
    solver()
    {
      return {
        "Solver",
        false,
        "For the linear systems of both methods.",
        {{"Type",
          "auto",
          one_of({"auto", "multigrid", "amg", "direct"}),
          "A Krylov method with geometric or algebraic multigrid, or a direct solver. `auto` "
          "chooses."},
         {"Tolerance",
          "1e-10",
          text,
          "Of the residual, relative to that of a constant: the mean Dirichlet or Robin value."},
         {"Maximum iterations",
          "500",
          text,
          "A solve that needs more fails. Not for the direct solver."}}};
    }


    SectionDeclaration
    output()
    {
      return {
        "Output",
        false,
        "What is measured and written.",
        {{"Directory",
          "",
          output_path,
          "Relative to the working directory. Empty: `output/` and the name of the case file."},
         {"Fields", "last", one_of({"last", "all", "none"}), "The cycles that get ParaView files."},
         {"Analysis",
          "true",
          boolean,
          "False leaves out errors, recovery, estimate and imbalance, for timing."},
         {"Probes",
          "",
          text,
          "Points at which the value and the gradient are reported, as in `0.6, 0.2; 0.3, 0.5`."},
         {"Control volumes",
          "false",
          boolean,
          "Write a ParaView file of the last cycle's control volumes, with their balance. It needs "
          "FVE and Analysis."},
         {"Nodal values",
          "false",
          boolean,
          "Write the nodal values to a CSV file, with every digit."}}};
    }
  } // namespace


  const std::vector<SectionDeclaration> &
  declarations()
  {
    static const std::vector<SectionDeclaration> sections = {top_level(),
                                                             mesh(),
                                                             equation(),
                                                             field(),
                                                             material(),
                                                             boundary(),
                                                             well(),
                                                             discretization(),
                                                             refinement(),
                                                             solver(),
                                                             output()};
    return sections;
  }
} // namespace fve
