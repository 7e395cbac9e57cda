#pragma once

#include "base/errors.h"
#include "base/log.h"
#include "base/vec.h"
#include "expression/graph.h"
#include "formats/clock.h"
#include "input/questions.h"

#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <set>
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


  /// No node: the parameter is empty.
  using Formula = Setting<std::optional<Expression>>;


  enum class Method
  {
    fve,
    galerkin
  };


  struct MeshSettings
  {
    Origin origin;

    Position                              lower_corner{};
    Position                              upper_corner{};
    Setting<std::array<std::uint64_t, 3>> cells;
    std::array<std::vector<double>, 3>    lines; ///< increasing; empty: corners and cells hold
    Setting<std::string>                  file;  ///< a path that opens from the working directory
    /// How many File lists. Each cycle has its own.
    unsigned int n_files = 0;

    Setting<std::string>             generator;
    Setting<std::string>             generator_arguments;
    Setting<std::vector<Expression>> map; ///< empty, or dim entries; uses no field
    Setting<unsigned int>            refinements;
    Setting<double>                  perturb;
    std::uint64_t                    seed = 1;
    Setting<std::optional<double>>   scale;
    Setting<std::string>             material_array;
    Setting<std::optional<bool>>     merge_nodes;
    std::set<std::string>            ignored;
    Formula                          remove_where;
    Setting<std::optional<bool>>     follow_data;

    /// From the top down. With them the box or the file is a plan, and `lines[2]` numbers the
    /// planes of vertices from the bottom.
    Setting<std::vector<Expression>>    surfaces;
    Setting<std::vector<std::uint64_t>> layer_cells; ///< one for each layer
    Setting<double>                     least_thickness;

    /// Whether single cells are refined: by an adaptive run, or to follow the data.
    bool refines_locally = false;

    /// Of a box: those along which its lines are coordinates.
    unsigned int
    n_straight_axes(const unsigned int dim) const
    {
      return surfaces.value.empty() ? dim : 2;
    }
  };


  struct FieldSettings
  {
    std::string                 name;
    Origin                      origin;
    Setting<std::string>        file;
    Setting<std::string>        array; ///< of the mesh file, in place of `file`
    std::string                 keyword;
    Setting<std::string>        column;
    std::optional<double>       missing_value;
    std::array<unsigned int, 3> cells{1, 1, 1};
    bool                        has_cells = false; ///< if not, the file must say
    std::optional<Position>     lower_corner;      ///< z is NaN if only x and y are given
    std::optional<Position>     upper_corner;
    bool                        is_linear = false;

    /// Whether Mesh/Surfaces uses it, and whether Mesh/Remove where does.
    bool is_in_surfaces = false, is_in_removal = false;
  };


  /// What Equation and Material have in common. A Material's empty entries are filled from
  /// Equation, with their origin.
  struct Coefficients
  {
    Setting<std::vector<Expression>> diffusion; ///< 1, dim or dim² entries
    Setting<Expression>              reaction;
    Formula                          source;

    /// s, what a unit volume holds: Content, or Capacity × u.
    Setting<Expression> content;

    /// At Time/Start, from Exact solution or 0 if it is not given. Empty if `starts_steady`.
    Formula initial_value;
    bool    starts_steady = false;

    Setting<std::vector<Expression>> velocity;     ///< empty, or dim entries
    Setting<std::vector<Expression>> dispersivity; ///< empty if both are 0; else along and across
    Setting<std::vector<Expression>> drive;        ///< empty, or dim entries

    /// Whether the user has set them, or else they are the built-in 1.
    bool has_diffusion = false, has_capacity = false;

    /// All that a run evaluates.
    std::vector<Expression>
    expressions(bool is_in_time) const;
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
    robin,
    periodic
  };


  struct BoundarySettings
  {
    std::string name; ///< "default" in lower case for the default
    Origin      origin;
    Formula     where;
    Condition   condition = Condition::dirichlet;
    Formula     value;
    Formula     transfer_coefficient; ///< set if and only if the condition is Robin

    Setting<std::string> partner; ///< set if and only if the condition is periodic

    /// False for the insulation of what `Remove where` lays bare.
    bool is_given = true;
  };


  struct SourceSettings
  {
    std::string          name;
    Origin               origin;
    Formula              where;
    Setting<std::string> on;

    /// It has a `value` alone, or else a `density`.
    Formula density, total, value;
  };


  /// A Well subsection, or one row of its File. The rows of a file have one name, and stand
  /// together.
  struct WellSettings
  {
    std::string         name;
    Setting<Position>   position;
    Setting<Expression> rate; ///< of t and u

    /// The other end of a screen.
    Setting<std::optional<Position>> to;

    /// The row's own rate, which multiplies `rate`.
    double factor = 1;
  };

  /// A Well or a Source of the Flow's case, and the value of u in the water that it adds.
  struct BringsSettings
  {
    std::string name;
    Formula     value;
  };


  struct InterfaceSettings
  {
    std::string                         name;
    Origin                              origin;
    Setting<std::array<std::string, 2>> between;
    Formula                             where;
    Formula                             resistance; ///< empty if it is 0
  };

  struct LineSettings
  {
    std::string  name;
    Origin       origin;
    Position     from{}, to{};
    unsigned int n_points = 101;
  };

  struct TimeSettings
  {
    double                         start = 0;
    Setting<std::optional<double>> end; ///< empty in a steady run
    Setting<std::optional<double>> step;
    std::optional<double>          maximum_step;
    double                         tolerance = 1e-4;
    unsigned int                   order     = 2;
    /// Only with a `step`.
    std::optional<double> theta;


    /// Increasing, from `start` to `end`. Empty in a steady run.
    std::vector<double> output_times;

    Clock clock;

    /// Whether the run starts from the state to which it returns. The steady state is then the
    /// first guess.
    bool starts_periodic = false;
  };

  /// Plain runs have none of the fast versions that doc/architecture.md lists.
  enum class AssemblerKind
  {
    tuned,
    plain
  };

  enum class Advection
  {
    limited,
    upwind,
    central
  };


  struct RefinementSettings
  {
    Setting<std::optional<unsigned int>> cycles;
    bool                                 adaptive  = false;
    bool                                 rebuilds  = false;
    double                               tolerance = 0;
    Setting<std::uint64_t>               maximum_unknowns;
    Setting<std::string>                 goal;

    /// Whether the run has made this plan itself, as its first mesh was too coarse for any answer.
    bool is_own_plan = false;

    bool
    is_empty() const
    {
      return !cycles.value && tolerance == 0 && maximum_unknowns.value == 0;
    }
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
    bool         allow_unstable     = false;
  };


  enum class FieldOutput
  {
    none,
    last,
    all
  };


  struct OutputSettings
  {
    std::string                    directory;               ///< never empty
    bool                           has_directory   = false; ///< or else it is named after the case
    FieldOutput                    fields          = FieldOutput::last;
    std::string                    format          = "vtu"; ///< deal.II's name for it
    bool                           analysis        = true;
    bool                           control_volumes = false;
    bool                           nodal_values    = false;
    Setting<std::vector<Position>> probes;
    bool                           matrices = false;
    Formula                        errors_where;

    /// Whether the run goes on from the checkpoint in the directory.
    bool resumes = false;

    /// By their titles in tables, such as "l2 error".
    std::vector<std::string> columns;
  };


  /// A case, checked as far as is possible without its mesh and its field files. Subsections
  /// keep the order in which they first appear. In a steady run no expression uses the time.
  struct Settings
  {
    std::string title; ///< never empty

    unsigned int        dimension = 2;
    std::vector<Method> methods; ///< not empty; FVE first
    Setting<bool>       axisymmetric;
    bool                has_coordinates = false; ///< whether the user has said

    Graph                          graph;
    MeshSettings                   mesh;
    Coefficients                   equation;
    Formula                        exact_solution;
    bool                           manufactures = false;
    std::vector<FieldSettings>     fields; ///< Graph::field(i) is entry i
    std::vector<MaterialSettings>  materials;
    std::vector<BoundarySettings>  boundaries;
    std::vector<SourceSettings>    sources;
    std::vector<WellSettings>      wells;
    std::vector<BringsSettings>    brings;
    std::vector<InterfaceSettings> interfaces;
    std::vector<LineSettings>      lines;
    TimeSettings                   time;
    Setting<unsigned int>          degree{1, {}};
    unsigned int                   quadrature_points = 2;
    Advection                      advection         = Advection::limited;
    AssemblerKind                  assembler         = AssemblerKind::tuned;
    std::optional<bool>            monotone;
    std::optional<bool>            lumps_content; ///< Discretization/Mass matrix

    std::optional<bool> is_advective; ///< Equation/Form
    RefinementSettings  refinement;
    SolverSettings      solver;
    OutputSettings      output;
    Questions           questions;

    /// What the coupled cases call its solution. Empty for a file that only a Flow names, which has
    /// no figures of its own.
    std::string name = "u";

    /// The number of this case, as in CoupledVariable; and for a coupled one, who names its file.
    unsigned int number = 0;
    Origin       origin;

    /// The main case has all others, whichever file names them. They have its time, its methods
    /// and its plan, and no mesh of their own.
    std::vector<Settings> coupled;

    /// The number of the case whose flux is the velocity.
    Setting<std::optional<unsigned int>> flow;
    double                               flow_factor = 1;

    /// Whether it is steady at each moment of a run in time.
    bool is_quasi_steady = false;

    /// The case file, and then all others that the run reads.
    std::vector<std::string> inputs;

    /// Whether the case is an effective.prm of that format, or the Flow of one.
    bool is_of_format_1 = false;

    /// What does not stop the run.
    Log log;

    /// A self-contained .prm file, with absolute input paths, that repeats the run.
    std::string effective_parameters;

    /// The definitions and the data as they were typed: a subsection, a parameter and its value.
    std::vector<std::array<std::string, 3>> posed;

    /// Reads the same case with other values for some definitions.
    std::function<Settings(const Definitions &)> redefined;

    /// Reads it again for another cycle of `Strategy = rebuild`.
    std::function<Settings(unsigned int)> in_cycle;
    unsigned int                          cycle = 0;

    /// Makes a change here, and in the case whenever it is read again.
    void
    amend(const std::function<void(Settings &)> &change);

    unsigned int
    n_cases() const
    {
      return 1 + coupled.size();
    }

    const Settings &
    of_case(const unsigned int c) const
    {
      return c == 0 ? *this : coupled[c - 1];
    }

    /// In a checkpoint, where the main case has none.
    std::string
    stored_name() const
    {
      return number > 0 ? name : "";
    }

    /// Whether its equation has a content.
    bool
    stores() const
    {
      return time.end.value && !is_quasi_steady;
    }

    bool
    follows_data() const
    {
      return mesh.follow_data.value.value_or(!exact_solution.value);
    }
  };
} // namespace fve
