#pragma once

#include "base/extremes.h"
#include "expression/field.h"
#include "expression/points.h"
#include "expression/signal.h"
#include "expression/switches.h"
#include "input/settings.h"

#include <functional>
#include <map>
#include <memory>
#include <set>

namespace fve
{
  constexpr unsigned int velocity_variables =
    bit_of(Variable::velocity_x) | bit_of(Variable::velocity_y) | bit_of(Variable::velocity_z) |
    bit_of(Variable::normal_velocity);


  /// A function of position and of some Variables, which is called like a Program. It may be empty.
  struct Datum
  {
    std::function<void(const Points &, Batch *)> evaluate;

    unsigned int n_outputs = 0;
    Origin       origin;

    /// A bit for each Variable that it uses.
    unsigned int variables = 0;

    /// Whether it is known to be the same everywhere and always. It then reads no points.
    bool is_constant = false;

    std::vector<CoupledVariable> coupled{};


    explicit operator bool() const
    {
      return n_outputs > 0;
    }

    bool
    uses(const Variable variable) const
    {
      return (variables & bit_of(variable)) != 0;
    }
  };


  struct Material
  {
    std::string name;
    Origin      origin;
    Datum       where;

    /// Those of `where`, as `outlines_of` gives them.
    Datum outlines;

    /// A with the dispersion, in 1, dim or dim² outputs. Where u makes it negative it is zero.
    Datum diffusion;

    /// The rest are empty unless some material's A uses u. This is A as it was given.
    Datum given_diffusion;

    /// On a sub-face, A's mean over the values of u across the cell.
    Datum mean_diffusion;

    /// A or its mean, and then the derivatives by u and by Variable::rise.
    Datum diffusion_and_slopes, mean_diffusion_and_slopes;

    /// c and f, together since they share subexpressions. The origin is c's.
    Datum  reaction_and_source;
    Origin source_origin;
    bool   source_is_derived = false;

    /// u ∂c/∂u − ∂f/∂u
    Datum supply_slope;

    Datum velocity;
    Datum velocity_divergence;

    /// Zeros where only other materials have one.
    Datum drive;

    /// s and ∂s/∂u; and the latter for intervals, if it uses u.
    Datum                    content;
    std::optional<Enclosure> capacity;

    /// Changes where u passes a pole of the data.
    Datum side_of_poles;

    /// u and s at the start. They may use u, which is then the steady state, or in a steady run the
    /// level.
    Datum initial_value;
    Datum initial_content;

    /// The exact solution u, then A∇u.
    Datum exact_and_flux;

    /// Whether the source has what makes the exact solution exact.
    bool is_manufactured = false;

    /// The exact solution u, then ∇u, A∇u and v; and outputs that change where those may jump.
    Datum exact_state, exact_switches;


    /// Outputs that change where the diffusion may jump.
    Datum switches;
  };


  struct Boundary
  {
    std::string name;
    Origin      origin;
    Datum       where;
    Condition   condition = Condition::dirichlet;

    /// If it is derived, this is the exact solution, and the material has its flux.
    Datum value;
    bool  value_is_derived = false;
    bool  value_may_jump   = false;
    Datum transfer_coefficient;

    /// What u in those two adds to the derivative of the outflow.
    Datum slope;

    /// As in Material.
    Datum side_of_poles;

    /// Both sides of a periodic pair are natural faces with the value 0. One has the other's index,
    /// and u there less u on the other; if that is derived, `jump` is the exact solution.
    unsigned int partner = 0;
    Origin       partner_origin;
    Datum        jump;
    bool         jump_is_derived = false;

    /// Whether it is the Value of a Source, which finds its own faces and nodes.
    bool is_of_source = false;
  };


  struct Interface
  {
    std::string                         name;
    Origin                              origin;
    Setting<std::array<std::string, 2>> between;

    /// Either may be empty.
    Datum where, resistance;

    bool
    has_changing_resistance() const
    {
      return resistance.uses(Variable::time) || resistance.uses(Variable::solution) ||
             resistance.uses(Variable::coupled);
    }
  };


  struct Source
  {
    std::string          name;
    Origin               origin;
    Setting<std::string> on;

    /// Both are empty without a Where.
    Datum where_in_cells, where_on_faces;

    /// The inflow for each unit of volume or area; and −∂/∂u of that, if it uses u.
    Datum density, slope;

    /// With a Total, the density is to be divided by the integral of this.
    Datum shape;

    /// With a Value instead of those: an index into Problem::boundaries.
    unsigned int boundary = 0;
  };


  struct Well
  {
    std::string       name;
    Setting<Position> position;

    /// The other end of its screen, if it has one.
    Setting<std::optional<Position>> to;

    /// Of the time, u and the coupled cases; and then its derivative by u.
    Datum  rate;
    double factor = 1;

    /// An index into Problem::source_names.
    unsigned int line = 0;

    /// The inflow, and its derivative by u.
    std::array<double, 2>
    rate_at(double                     time,
            double                     u            = 0,
            double                     switch_width = 0,
            const std::vector<double> &coupled      = {}) const;

    bool
    is_idle(const double time) const
    {
      return (rate.variables & ~bit_of(Variable::time)) == 0 && rate_at(time)[0] == 0;
    }
  };


  /// What the water of one of the Flow's wells or sources brings.
  struct Bringing
  {
    Datum value;

    /// Indices into Problem::source_names: this problem's, and the Flow's.
    unsigned int line = 0, flow_line = 0;
  };


  struct NamedField
  {
    std::string                  name;
    Origin                       origin;
    std::shared_ptr<const Field> field;

    /// Whether it jumps between the cells of a grid, which the mesh should resolve.
    bool has_cells_to_follow = false;
  };


  /// A table whose argument depends on u.
  struct TableInUse
  {
    Origin origin;
    Range  rows;
    Datum  argument;

    /// The name of the material or the boundary whose data look it up.
    std::string user;
    bool        is_on_boundary = false;
  };


  /// Which parts of the equations have to be made again when a variable changes.
  struct Dependence
  {
    /// A, the velocity, and the factors of u: c and the transfer coefficients.
    bool coefficients = false;

    /// Sources, wells, and Neumann and Robin values.
    bool supplies = false;

    bool dirichlet_values = false;
    bool content          = false;

    bool
    of_flows() const
    {
      return coefficients || supplies;
    }

    bool
    of_anything() const
    {
      return of_flows() || dirichlet_values || content;
    }

    Dependence &
    operator|=(const Dependence &other)
    {
      coefficients |= other.coefficients;
      supplies |= other.supplies;
      dirichlet_values |= other.dirichlet_values;
      content |= other.content;
      return *this;
    }
  };


  /// What a problem takes from a coupled case.
  struct Borrowing
  {
    /// None, if only a Result uses it.
    Dependence parts;

    std::set<Aspect> aspects;

    /// Whether a source, a reaction or a condition uses its value or its content.
    bool exchanges = false;
  };


  /// ∂s/∂t + div(vu − A∇u) + cu = f and its boundary conditions, apart from any mesh.
  struct Problem
  {
    /// In each list, the first entry holds where no later one does.
    std::vector<Material> materials;
    std::vector<Boundary> boundaries;

    std::vector<Interface>  interfaces;
    std::vector<Source>     sources;
    std::vector<Well>       wells;
    std::vector<Bringing>   brings;
    std::vector<NamedField> fields;
    std::vector<TableInUse> tables_in_solution;

    /// The lines of the budget: those of the sources, one for each Well subsection, and those of
    /// `brings`.
    std::vector<std::string> source_names;

    /// One for each of Questions::quantities. It is empty unless that is an integral.
    std::vector<Datum> integrands;

    /// Those of `Remove where`, as in Material.
    Datum removal_outlines;

    Datum exact;

    /// u, then ∇u.
    Datum exact_and_gradient;
    bool  exact_gradient_may_jump = false;

    /// Empty if the errors count everywhere.
    Datum errors_where;


    bool   is_axisymmetric = false;
    Origin coordinates_origin;

    /// Whether it has a content. One that is steady at each moment has only a duration.
    bool   is_transient = false;
    double start_time = 0, duration = 0;

    /// Whether some material starts from the steady state, and whether a steady run has a guess.
    bool starts_steady   = false;
    bool has_first_guess = false;

    /// The times at which the data have kinks or jumps.
    std::vector<Switch> switches;

    /// Whether any datum has a comparison, a rounding or a table in steps of the time.
    bool may_jump_in_time = false;

    /// Where the data change in time only by such steps, those. Otherwise the time itself.
    Datum clock;

    /// The parts of the data that use the time, and neither u nor a computed velocity.
    std::vector<Signal> signals;

    /// The content counts as depending on u where the capacity does.
    Dependence on_time, on_solution;

    /// By the other case's number.
    std::map<unsigned int, Borrowing> on_cases;

    /// What the other cases take from this one.
    std::set<Aspect> lent_aspects;
    bool             is_a_flow = false;

    /// Whether the data jump with u, and whether they have poles in u.
    bool switches_with_solution = false, has_poles = false;

    /// Whether a source, a reaction or a condition uses u, and whether its slope has no bound.
    bool supplies_use_solution = false, has_steep_supplies = false;

    /// Whether FVE reads u at the nodes in them. Steep supplies need that, and so does an exchange.
    bool lumps_supplies = false;

    bool reaction_may_be_negative = false;

    /// Whether A uses u, and whether it is like van Genuchten's conductivity.
    bool diffusion_uses_solution = false, diffusion_has_cusp = false;

    /// The materials give the velocity, unless the flux of the case with this number does.
    bool                        has_velocity = false;
    std::optional<unsigned int> flow;
    double                      flow_factor = 1;

    bool has_drive = false;

    /// Whether the term is v·∇u, and not div(vu).
    bool is_advective = false;

    AssemblerKind assembler         = AssemblerKind::tuned;
    unsigned int  quadrature_points = 2;
    Advection     advection         = Advection::central;
    bool          is_monotone       = false;

    /// Empty if each method has its own way.
    std::optional<bool> lumps_content;


    /// Whether its own data are sure to be the same at both times.
    bool
    is_same_at(double time, double other) const;

    /// On all of them together.
    Dependence
    on_other_cases() const;

    bool
    needs_other_cases() const
    {
      return on_other_cases().of_anything();
    }

    /// Whether another case needs it.
    bool
    lends() const
    {
      return is_a_flow || !lent_aspects.empty();
    }

    /// Whether the content follows the water that the Flow's case stores.
    bool
    content_follows_flow() const
    {
      return flow && on_cases.at(*flow).parts.content;
    }

    /// Whether something else can change it while u stays. u then has no bounds.
    bool
    content_drifts() const;

    /// Whether the screens' parts share their rates by a diffusion that the solutions change.
    bool
    screens_follow_solutions() const;

    /// Whether some faces must match others.
    bool
    has_paired_faces() const;

    /// Whether some inflow is divided by an integral: see SourceWeights.
    bool
    weighs_sources() const;

    bool
    is_nonlinear() const
    {
      return on_solution.of_flows() || on_solution.content;
    }

    /// Whether something else can determine u where A vanishes.
    bool
    needs_no_diffusion() const
    {
      return has_velocity || is_transient || diffusion_uses_solution;
    }

    bool
    is_upwind() const
    {
      return has_velocity && advection == Advection::upwind;
    }

    /// Whether Galerkin's method has streamline upwinding.
    bool
    has_supg() const
    {
      return has_velocity && advection != Advection::central;
    }

    /// Whether FVE's flows gain a diffusion that keeps the solution within its bounds.
    bool
    is_stabilised() const
    {
      return is_monotone || has_supg();
    }
  };


  /// In each direction, for `Quadrature points`. Above degree 1 they span the whole cell, and one
  /// more than the nodes keeps the integrals' errors below those of superconvergence.
  constexpr unsigned int
  gauss_points_for(const unsigned int degree, const unsigned int asked)
  {
    return degree == 1 ? asked : std::max(asked, degree + 2);
  }

  /// Compiles the expressions, and derives what the exact solution implies.
  Problem
  make_problem(const Settings &settings, std::vector<NamedField> fields);
} // namespace fve
