#pragma once

#include <fve/base/errors.h>
#include <fve/expression/graph.h>

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace fve
{
  /// A parameter's value and where it was set. A default's place is the case file's name.
  template <typename Value>
  struct Setting
  {
    Value  value{};
    Origin origin;
  };

  /// Entries beyond the dimension are zero.
  using Coordinates = std::array<double, 3>;

  /// No node: the parameter is empty.
  using Formula = Setting<std::optional<Node>>;


  enum class Method
  {
    fve,
    galerkin
  };


  struct MeshSettings
  {
    Origin origin;

    Coordinates                           lower_corner{};
    Coordinates                           upper_corner{};
    Setting<std::array<std::uint64_t, 3>> cells;
    std::array<std::vector<double>, 3>    lines; ///< increasing; empty: corners and cells hold
    Setting<std::string>                  file;  ///< a path that opens from the working directory
    Setting<std::string>                  generator;
    Setting<std::string>                  generator_arguments;
    Setting<std::vector<Node>>            map; ///< empty, or dim entries; uses no field
    Setting<unsigned int>                 refinements;
  };


  struct FieldSettings
  {
    std::string                 name;
    Origin                      origin;
    Setting<std::string>        file;
    std::string                 keyword;
    std::array<unsigned int, 3> cells{1, 1, 1};
    std::optional<Coordinates>  lower_corner;
    std::optional<Coordinates>  upper_corner;
  };


  /// What Equation and Material have in common. A Material's empty entries are filled from
  /// Equation, with their origin.
  struct Coefficients
  {
    Setting<std::vector<Node>> diffusion; ///< 1, dim or dim² entries
    Setting<Node>              reaction;
    Formula                    source;
  };


  struct MaterialSettings
  {
    std::string  name;
    Origin       origin;
    Formula      where;
    Coefficients coefficients;
  };


  enum class Condition
  {
    dirichlet,
    neumann,
    robin
  };


  struct BoundarySettings
  {
    std::string name; ///< "default" in lower case for the default
    Origin      origin;
    Formula     where;
    Condition   condition = Condition::dirichlet;
    Formula     value;
    Formula     transfer_coefficient; ///< set if and only if the condition is Robin
  };


  struct WellSettings
  {
    std::string          name;
    Setting<Coordinates> position;
    double               rate = 0;
  };


  struct RefinementSettings
  {
    Setting<std::optional<unsigned int>> cycles;
    bool                                 adaptive  = false;
    double                               tolerance = 0;
    Setting<std::uint64_t>               maximum_unknowns;
  };


  enum class SolverType
  {
    automatic,
    multigrid,
    amg,
    direct
  };


  struct SolverSettings
  {
    SolverType   type               = SolverType::automatic;
    double       tolerance          = 1e-10;
    unsigned int maximum_iterations = 500;
  };


  enum class FieldOutput
  {
    none,
    last,
    all
  };


  struct OutputSettings
  {
    std::string                       directory; ///< never empty
    FieldOutput                       fields          = FieldOutput::last;
    bool                              analysis        = true;
    bool                              control_volumes = false;
    bool                              nodal_values    = false;
    Setting<std::vector<Coordinates>> probes;
  };


  /// A case, checked as far as is possible without its mesh and its field files. Subsections
  /// keep the order in which they first appear.
  struct Settings
  {
    unsigned int        dimension = 2;
    std::vector<Method> methods; ///< not empty; FVE first

    Graph                         graph;
    MeshSettings                  mesh;
    Coefficients                  equation;
    Formula                       exact_solution;
    std::vector<FieldSettings>    fields; ///< Graph::field(i) is entry i
    std::vector<MaterialSettings> materials;
    std::vector<BoundarySettings> boundaries;
    std::vector<WellSettings>     wells;
    unsigned int                  quadrature_points = 2;
    RefinementSettings            refinement;
    SolverSettings                solver;
    OutputSettings                output;

    /// A self-contained .prm file, with absolute input paths, that repeats the run.
    std::string effective_parameters;
  };
} // namespace fve
