#pragma once

#include "discretization/cell_geometry.h"
#include "discretization/method_rules.h"
#include "discretization/solution.h"
#include "problem/domain.h"

namespace fve
{
  /// A tensor at each point of a rule. Its entries stay where they were evaluated: in 3D a copy
  /// would not fit in the cache beside them.
  template <int dim>
  struct Tensors
  {
    Matrix<dim, const Batch *> entries{};

    explicit operator bool() const
    {
      return entries[0][0] != nullptr;
    }

    [[gnu::always_inline]] Matrix<dim, Batch>
    operator[](const std::size_t q) const
    {
      Matrix<dim, Batch> a;
      for (int i = 0; i < dim; ++i)
        for (int j = 0; j < dim; ++j)
          a[i][j] = entries[i][j][q];
      return a;
    }
  };


  /// A, and its derivatives by u and by Variable::rise. Those are empty if they are of no use.
  template <int dim>
  struct LinearisedDiffusion
  {
    Tensors<dim> tensors, by_solution{}, by_rise{};
  };


  struct VolumeData
  {
    const Batch *reaction = nullptr;
    const Batch *source   = nullptr;
  };


  struct ContentData
  {
    /// s and ∂s/∂u
    const Batch *amount   = nullptr;
    const Batch *capacity = nullptr;
  };


  /// As many cells as there are SIMD lanes: their geometry, and the problem's
  /// data at the points of a Rule. Data that make no sense are refused here, where
  /// they are used. A result is valid until the same function is called again.
  template <int dim>
  class CellBatch : public CellGeometry<dim>
  {
  public:
    /// The data are those at the solution's time, and for its values. Keeps both references.
    CellBatch(const Domain<dim> &domain,
              const Solution    &solution,
              Linearisation      linearisation = Linearisation::fixed_point);

    /// For data that use neither the time nor u.
    explicit CellBatch(const Domain<dim> &domain);

    /// u_h, less the baseline.
    CellFunction<dim, Batch>
    values() const
    {
      return this->function(solution.values);
    }

    /// A, taken from the cell's own side at a point on its surface. On a sub-face of degree 1 it is
    /// the mean over the values of u across the cell, or a dry neighbour would seal it.
    Tensors<dim>
    diffusion(const Rule<dim> &rule);

    /// Instead of `diffusion`.
    LinearisedDiffusion<dim>
    linearised_diffusion(const Rule<dim> &rule);

    /// With the Sources in f.
    VolumeData
    reaction_and_source(const Rule<dim> &rule);

    /// `usable` values of u ∂c/∂u − ∂f/∂u.
    const Batch *
    supply_slope(const Rule<dim> &rule);

    /// Calls `work(source, lanes)` for each Source on some of these cells.
    void
    for_each_source(const std::function<void(unsigned int, const Mask &)> &work) const;

    /// Adds this datum of the cells' Sources to a value for each point.
    void
    add_sources(Datum Source::  *datum,
                const Rule<dim> &rule,
                Batch           *sums,
                bool             must_be_finite = false);

    ContentData
    content(const Rule<dim> &rule);

    /// Component d is v·n dS on a plane of constant ξ_d, over its measure in the reference cell.
    const Vec<dim, Batch> *
    reference_velocity(const Rule<dim> &rule);

    /// Component d at point q is entry `d * rule.points.size() + q`.
    const Batch *
    velocity(const Rule<dim> &rule);

    /// Likewise g, as it is given. The scheme takes a Drive.
    const Batch *
    drive(const Rule<dim> &rule);

    /// Null unless a Flow gives the velocity. It is to be multiplied by Problem::flow_factor.
    const FluxField<dim> *
    flow() const
    {
      const std::optional<unsigned int> &number = domain.problem->flow;
      return number ? handover_of<dim>(solution, *number).flux.get() : nullptr;
    }

    /// Output i at point q is entry `i * rule.points.size() + q`. Nothing is checked.
    const Batch *
    evaluate(const Datum &datum, const Rule<dim> &rule, bool from_inside = false);

    /// The same for each cell's own material, from inside.
    const Batch *
    evaluate(Datum Material::*datum, const Rule<dim> &rule);

    /// These two refuse values that are not finite.
    const Batch *
    evaluate_finite(const Datum &datum, const Rule<dim> &rule, bool from_inside = false);

    const Batch *
    evaluate_finite(Datum Material::*datum, const Rule<dim> &rule);

    /// Refuses the datum if one of these values of it is negative.
    void
    require_not_negative(const Batch *values, const Rule<dim> &rule, const Origin &origin) const;

    /// What the linearisation takes of a derivative by u. A root's is infinite at zero.
    Batch
    usable(const Batch &slope) const
    {
      const Batch finite = xsimd::select(xsimd::abs(slope) < Batch(HUGE_VAL), slope, Batch(0.));
      return linearisation == Linearisation::tangent ? finite : xsimd::max(finite, Batch(0.));
    }

    /// The same of ∂s/∂u, where the content is this amount.
    Batch
    usable_capacity(const Batch &amount, const Batch &capacity) const
    {
      const bool has_floor = domain.problem->on_solution.content && solution.scale > 0;
      return xsimd::max(usable(capacity),
                        xsimd::abs(amount) *
                          (has_floor ? least_change_of_content / solution.scale : 0));
    }


    const Domain<dim>  &domain;
    const Solution     &solution;
    const Linearisation linearisation;

  private:
    /// A result at so many points, and the datum that gave it, if that is constant.
    template <typename Result>
    struct Latest
    {
      Result       result{};
      const Datum *constant = nullptr;
      std::size_t  n_points = 0;
    };

    /// Null unless all the cells are in one part of a material.
    const Material *
    sole_material() const;

    /// What `evaluate()` gives. A constant is evaluated and checked once for many batches.
    template <typename Result, typename Evaluate>
    Result
    reuse_constant(Datum Material::*datum,
                   const Rule<dim> &rule,
                   Latest<Result>  &latest,
                   const Evaluate  &evaluate);

    /// The rule's points, with the variables that the datum uses. u is read this share of the
    /// way towards the centre.
    Points
    points_for(const Datum &datum, const Rule<dim> &rule, bool from_inside, double inwards = 0);

    /// Gives the points the values of the CoupledVariables that the datum uses.
    void
    supply_coupled(const Datum &datum, const Rule<dim> &rule, Points &points);

    /// Calls `work(material, lanes)` for each material in the batch.
    template <typename Work>
    void
    for_each_material(const Work &work) const;

    /// Calls `check(material, lanes, values)` on each material's part of the result.
    template <typename Check>
    Batch *
    merge(Datum Material::   *datum,
          const Rule<dim>    &rule,
          std::vector<Batch> &result,
          const Check        &check);

    /// Of a datum that gives so many tensors, the first of which is A.
    template <unsigned int n_tensors>
    std::array<Tensors<dim>, n_tensors>
    merge_tensors(Datum Material::*datum, const Rule<dim> &rule);

    void
    check_diffusion(const Material     &material,
                    const Rule<dim>    &rule,
                    const Mask         &lanes,
                    const Tensors<dim> &diffusion);

    /// Refuses the first of the `lanes` in which `holds_at(q)` fails.
    template <typename HoldsAt>
    void
    require(const Rule<dim> &rule,
            const Mask      &lanes,
            const HoldsAt   &holds_at,
            const Origin    &origin,
            const char      *fault) const;

    void
    require_finite(const Datum     &datum,
                   const Rule<dim> &rule,
                   const Mask      &lanes,
                   const Batch     *values) const;

    std::array<std::vector<Batch>, n_variables> variables;
    std::vector<Batch>           outputs, unmerged, volume_values, contents, slopes, velocities;
    std::vector<Batch>           tensors, all_sources, drives, coupled_batches;
    std::vector<const Batch *>   coupled_places;
    std::vector<Vec<dim, Batch>> reference_velocities;

    Latest<Tensors<dim>> latest_diffusion;
    Latest<VolumeData>   latest_volume_data;
  };
} // namespace fve
