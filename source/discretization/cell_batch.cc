#include "discretization/bad_data.h"
#include "discretization/cell_batch.h"

#include <limits>

namespace fve
{
  namespace
  {
    const Mask all_lanes = Batch(0.) == Batch(0.);


    Mask
    is_finite(const Batch &value)
    {
      return xsimd::abs(value) < Batch(std::numeric_limits<double>::infinity());
    }


    /// By Sylvester's criterion for the symmetric part.
    template <int dim>
    [[gnu::always_inline]] inline Mask
    is_positive_definite(const Matrix<dim, Batch> &a)
    {
      const Matrix<dim, Batch> s    = symmetric_part(a);
      const Batch              zero = 0., det = determinant(s);

      Mask holds = (s[0][0] > zero) & (det > zero) & is_finite(det);
      if constexpr (dim == 3)
        holds = holds & (s[0][0] * s[1][1] > s[0][1] * s[0][1]);
      return holds;
    }


    /// By the principal minors, to rounding: dispersion along v alone has the determinant zero.
    template <int dim>
    Mask
    is_positive_semidefinite(const Matrix<dim, Batch> &a)
    {
      const Matrix<dim, Batch> s = symmetric_part(a);

      Mask  holds   = all_lanes;
      Batch product = 1.;
      for (int i = 0; i < dim; ++i)
        {
          const int j = (i + 1) % dim;
          holds       = holds & is_finite(s[i][i]) & (s[i][i] >= -1e-12 * xsimd::abs(s[j][j])) &
                  (s[i][i] * s[j][j] - s[i][j] * s[i][j] >=
                   -1e-12 * (s[i][i] + s[j][j]) * (s[i][i] + s[j][j]) - 1e-300);
          product *= s[i][i];
        }
      return dim == 2 ? holds : holds & (determinant(s) >= -1e-9 * xsimd::abs(product) - 1e-300);
    }


    /// From the values of 1, dim or dim² entries at n points each.
    template <int dim>
    Tensors<dim>
    make_tensors(const Batch       *values,
                 const unsigned int n_entries,
                 const std::size_t  n,
                 const Batch       *zeros)
    {
      Tensors<dim> a;
      for (int i = 0; i < dim; ++i)
        for (int j = 0; j < dim; ++j)
          if (n_entries == dim * dim)
            a.entries[i][j] = values + (i * dim + j) * n;
          else
            a.entries[i][j] = i == j ? values + (n_entries == 1 ? 0 : i * n) : zeros;
      return a;
    }


    /// Calls `work(key, lanes)` for each of the values that `key_of(lane)` takes.
    template <typename KeyOf, typename Work>
    void
    for_each_group(const KeyOf &key_of, const Work &work)
    {
      std::array<decltype(key_of(0)), n_lanes> keys;
      for (unsigned int lane = 0; lane < n_lanes; ++lane)
        keys[lane] = key_of(lane);
      for (auto key = keys.begin(); key != keys.end(); ++key)
        if (std::find(keys.begin(), key, *key) == key)
          work(*key,
               gather([&](const unsigned int lane) { return keys[lane] == *key; }) > Batch(0.));
    }


    const Solution no_solution;
  } // namespace


  template <int dim>
  CellBatch<dim>::CellBatch(const Domain<dim>  &domain,
                            const Solution     &solution,
                            const Linearisation linearisation)
    : CellGeometry<dim>(domain.grid, domain.problem->is_axisymmetric)
    , domain(domain)
    , solution(solution)
    , linearisation(linearisation)
  {
  }


  template <int dim>
  CellBatch<dim>::CellBatch(const Domain<dim> &domain)
    : CellBatch(domain, no_solution)
  {
  }


  template <int dim>
  Points
  CellBatch<dim>::points_for(const Datum     &datum,
                             const Rule<dim> &rule,
                             const bool       from_inside,
                             const double     inwards)
  {
    if (datum.is_constant)
      return {unsigned(rule.points.size())};
    if (datum.variables == 0)
      return this->place(rule, from_inside);

    // The velocity comes first, since evaluating it overwrites the points.
    const std::size_t n = rule.points.size();
    const Batch      *v = (datum.variables & velocity_variables) != 0 ? velocity(rule) : nullptr;

    Points     points = this->place(rule, from_inside);
    const auto supply = [&](const Variable variable, const auto &value_at) {
      Batch *values = room_for(n, variables[unsigned(variable)]);
      for (const RulePoint<dim> &q : rule.points)
        values[q.index] = value_at(q);
      points.variables[unsigned(variable)] = values;
    };

    if (datum.uses(Variable::time))
      supply(Variable::time, [&](const RulePoint<dim> &) { return solution.time; });

    if (datum.uses(Variable::solution))
      {
        Assert(!solution.values.empty(), dealii::ExcMessage("These data need a solution."));
        supply(Variable::solution, [&, u = values()](const RulePoint<dim> &q) {
          return solution.baseline +
                 u.value(q.sample + (reference_centre<dim>() - q.sample) * inwards);
        });
      }

    for (unsigned int d = 0; d < dim; ++d)
      if (const auto slope = Variable(unsigned(Variable::gradient_x) + d); datum.uses(slope))
        supply(slope, [&, u = values()](const RulePoint<dim> &q) {
          return this->metric(q.xi).gradient(u.gradient(q.xi))[d];
        });
    if (datum.uses(Variable::rise))
      supply(Variable::rise, [&, u = values()](const RulePoint<dim> &q) {
        return u.gradient(q.xi)[rule.sub_faces[q.index / rule.part_size].direction];
      });
    if (datum.uses(Variable::switch_width))
      supply(Variable::switch_width, [&](const RulePoint<dim> &) { return solution.switch_width; });
    if (datum.uses(Variable::added_diffusion))
      supply(Variable::added_diffusion,
             [&](const RulePoint<dim> &) { return solution.added_diffusion; });
    if (datum.uses(Variable::element))
      {
        const Batch elements = gather(
          [&](const unsigned int lane) { return this->grid.patch_of(this->cells[lane]).element; });
        supply(Variable::element, [&](const RulePoint<dim> &) { return elements; });
      }

    if (!datum.coupled.empty())
      supply_coupled(datum, rule, points);

    for (int d = 0; d < dim && v; ++d)
      points.variables[unsigned(Variable::velocity_x) + d] = v + d * n;

    if (datum.uses(Variable::normal_velocity) && !rule.face)
      datum.origin.refuse("vn has no meaning at a point or on a line.\n  Use vx, vy or vz.");
    if (datum.uses(Variable::normal_velocity))
      supply(Variable::normal_velocity, [&, face = rule.face.value()](const RulePoint<dim> &q) {
        const Vec<dim, Batch> &normal = this->metric(q.xi).cofactors[face / 2];

        Batch flow = 0.;
        for (int d = 0; d < dim; ++d)
          flow += v[d * n + q.index] * normal[d];
        return flow * BoundaryFace{0, face}.sign() / norm(normal);
      });
    return points;
  }


  // A value and a content are read where u is, so that two cases find the same exchange.
  template <int dim>
  void
  CellBatch<dim>::supply_coupled(const Datum &datum, const Rule<dim> &rule, Points &points)
  {
    const auto function_in_cells =
      [&, n = std::size_t(this->grid.lattice.nodes_per_cell())](const Array<double> *table) {
        return this->function_of([&](const unsigned int i) {
          return gather([&](const unsigned int lane) {
            return table ? (*table)[this->cells[lane] * n + i] : 0;
          });
        });
      };

    Batch *values = room_for(datum.coupled.size() * rule.points.size(), coupled_batches);
    for (const CoupledVariable &variable : datum.coupled)
      {
        const Handover<dim> &other  = handover_of<dim>(solution, variable.of_case);
        const Aspect         aspect = variable.aspect;
        const auto           fill   = [&](const auto &value_at) {
          for (const RulePoint<dim> &q : rule.points)
            values[q.index] = value_at(q);
        };

        if (aspect == Aspect::value)
          fill([baseline = other.baseline, u = this->function(other.values, *other.grid)](
                 const RulePoint<dim> &q) { return baseline + u.value(q.sample); });
        else if (aspect == Aspect::content)
          fill([s = function_in_cells(other.contents.get())](const RulePoint<dim> &q) {
            return s.value(q.sample);
          });
        else if (aspect == Aspect::dissipation)
          fill([heat = function_in_cells(other.dissipations.get())](const RulePoint<dim> &q) {
            return xsimd::max(heat.value(q.xi), Batch(0.));
          });
        else
          fill([&, u = this->function(other.values, *other.grid)](const RulePoint<dim> &q) {
            return this->metric(q.xi).gradient(
              u.gradient(q.xi))[unsigned(aspect) - unsigned(Aspect::gradient_x)];
          });

        room_for(variable.index() + 1, coupled_places)[variable.index()] = values;
        values += rule.points.size();
      }
    points.coupled = coupled_places.data();
  }


  template <int dim>
  const Material *
  CellBatch<dim>::sole_material() const
  {
    const Index part   = domain.cell_parts[this->cells[0]];
    bool        is_one = true;
    for (const Index cell : this->cells)
      is_one &= domain.cell_parts[cell] == part;
    return is_one ? &domain.material_of(this->cells[0]) : nullptr;
  }


  template <int dim>
  template <typename Result, typename Evaluate>
  Result
  CellBatch<dim>::reuse_constant(Datum Material::*member,
                                 const Rule<dim> &rule,
                                 Latest<Result>  &latest,
                                 const Evaluate  &evaluate)
  {
    const Material *material = sole_material();
    const Datum    *constant =
      material && (material->*member).is_constant ? &(material->*member) : nullptr;
    if (!constant || constant != latest.constant || rule.points.size() > latest.n_points)
      {
        latest = {}; // in case the data are refused
        latest = {evaluate(), constant, rule.points.size()};
      }
    return latest.result;
  }


  template <int dim>
  template <typename Work>
  void
  CellBatch<dim>::for_each_material(const Work &work) const
  {
    if (const Material *material = sole_material())
      return work(*material, all_lanes);

    for_each_group([&](const unsigned int lane) { return &domain.material_of(this->cells[lane]); },
                   [&](const Material *material, const Mask &lanes) { work(*material, lanes); });
  }


  template <int dim>
  template <typename Check>
  Batch *
  CellBatch<dim>::merge(Datum Material::   *member,
                        const Rule<dim>    &rule,
                        std::vector<Batch> &result,
                        const Check        &check)
  {
    for_each_material([&](const Material &material, const Mask &lanes) {
      const Datum      &datum  = material.*member;
      const Points      points = points_for(datum, rule, true);
      const std::size_t n      = datum.n_outputs * points.size;

      Batch *values = room_for(n, result);
      if (xsimd::all(lanes))
        datum.evaluate(points, values);
      else
        {
          datum.evaluate(points, room_for(n, unmerged));
          for (std::size_t i = 0; i < n; ++i)
            values[i] = xsimd::select(lanes, unmerged[i], values[i]);
        }
      check(material, lanes, values);
    });
    return result.data();
  }


  template <int dim>
  template <unsigned int n_tensors>
  std::array<Tensors<dim>, n_tensors>
  CellBatch<dim>::merge_tensors(Datum Material::*member, const Rule<dim> &rule)
  {
    const std::size_t n = rule.points.size(), size = n * dim * dim;
    Batch            *values = room_for(2 * n_tensors * size + n, tensors),
          *merged = values + n_tensors * size, *zeros = merged + n_tensors * size;

    std::array<Tensors<dim>, n_tensors> result;
    for_each_material([&](const Material &material, const Mask &lanes) {
      const Datum       &datum     = material.*member;
      const unsigned int n_entries = datum.n_outputs / n_tensors;

      // On the surface u too comes from inside, as a conductivity may vanish with a boundary value.
      datum.evaluate(points_for(datum, rule, true, rule.touches_surface ? 1e-10 : 0), values);
      for (std::size_t i = n_entries * n; i < datum.n_outputs * n; ++i)
        values[i] = usable(values[i]);
      if (n_entries < dim * dim)
        std::fill_n(zeros, n, Batch(0.));

      for (unsigned int t = 0; t < n_tensors; ++t)
        {
          result[t] = make_tensors<dim>(values + t * n_entries * n, n_entries, n, zeros);
          if (t == 0)
            check_diffusion(material, rule, lanes, result[0]);
          if (xsimd::all(lanes))
            continue;

          Batch *const all = merged + t * size;
          for (int e = 0; e < dim * dim; ++e)
            for (std::size_t q = 0; q < n; ++q)
              all[e * n + q] =
                xsimd::select(lanes, result[t].entries[e / dim][e % dim][q], all[e * n + q]);
          result[t] = make_tensors<dim>(all, dim * dim, n, zeros);
        }
    });
    return result;
  }


  template <int dim>
  template <typename HoldsAt>
  void
  CellBatch<dim>::require(const Rule<dim> &rule,
                          const Mask      &lanes,
                          const HoldsAt   &holds_at,
                          const Origin    &origin,
                          const char      *fault) const
  {
    Mask holds = all_lanes;
    for (std::size_t q = 0; q < rule.points.size(); ++q)
      holds = holds & holds_at(q);
    if (xsimd::all(holds | ~lanes))
      return;

    for (unsigned int lane = 0; lane < n_lanes; ++lane)
      for (const RulePoint<dim> &q : rule.points)
        if (lane_of(xsimd::select(holds_at(q.index) | ~lanes, Batch(1.), Batch(0.)), lane) == 0)
          refuse_datum(*this, lane, q, origin, fault);
  }


  template <int dim>
  void
  CellBatch<dim>::require_finite(const Datum     &datum,
                                 const Rule<dim> &rule,
                                 const Mask      &lanes,
                                 const Batch     *values) const
  {
    for (unsigned int i = 0; i < datum.n_outputs; ++i)
      require(
        rule,
        lanes,
        [&](const unsigned int q) { return is_finite(values[i * rule.points.size() + q]); },
        datum.origin,
        "not finite");
  }


  template <int dim>
  void
  CellBatch<dim>::require_not_negative(const Batch     *values,
                                       const Rule<dim> &rule,
                                       const Origin    &origin) const
  {
    require(
      rule,
      all_lanes,
      [&](const unsigned int q) { return values[q] >= Batch(0.); },
      origin,
      "negative");
  }


  template <int dim>
  void
  CellBatch<dim>::check_diffusion(const Material     &material,
                                  const Rule<dim>    &rule,
                                  const Mask         &lanes,
                                  const Tensors<dim> &a)
  {
    const Origin     &origin = material.diffusion.origin;
    const std::size_t n      = rule.points.size();

    Mask is_definite = all_lanes;
    for (std::size_t q = 0; q < n; ++q)
      is_definite = is_definite & is_positive_definite(a[q]);
    if (xsimd::all(is_definite | ~lanes))
      return;

    const auto is_allowed =
      [&, may_vanish = domain.problem->needs_no_diffusion()](const unsigned int q) {
        return may_vanish ? is_positive_semidefinite(a[q]) : is_positive_definite(a[q]);
      };
    const char *const fault = domain.problem->needs_no_diffusion() ?
                                "negative or not finite" :
                                "not finite and positive definite";
    require(rule, lanes, is_allowed, origin, fault);

    // Where the given A is negative or not finite, it has been set to zero. That is allowed only
    // where u has overshot a little, so A must make sense at a value nearby.
    const Datum &given = material.given_diffusion;
    if (!given.uses(Variable::solution))
      return;
    const Points       points = points_for(given, rule, true);
    Batch *const       u      = variables[unsigned(Variable::solution)].data();
    std::vector<Mask>  makes_sense(n, ~lanes);
    std::vector<Batch> entries((given.n_outputs + 1) * n, 0.);
    const Tensors<dim> own = make_tensors<dim>(&entries[n], given.n_outputs, n, entries.data());
    for (const double shift : {0.05 * solution.scale, -0.1 * solution.scale, 0.05 * solution.scale})
      {
        for (std::size_t q = 0; q < n; ++q)
          u[q] += shift;
        given.evaluate(points, &entries[n]);
        for (std::size_t q = 0; q < n; ++q)
          makes_sense[q] = makes_sense[q] | is_positive_semidefinite(own[q]);
        if (std::all_of(
              makes_sense.begin(), makes_sense.end(), [](const Mask &m) { return xsimd::all(m); }))
          return;
      }
    require(
      rule, lanes, [&](const unsigned int q) { return makes_sense[q]; }, origin, fault);
  }


  template <int dim>
  Tensors<dim>
  CellBatch<dim>::diffusion(const Rule<dim> &rule)
  {
    const auto datum = !rule.sub_faces.empty() && domain.problem->diffusion_uses_solution ?
                         &Material::mean_diffusion :
                         &Material::diffusion;
    return reuse_constant(
      datum, rule, latest_diffusion, [&] { return merge_tensors<1>(datum, rule)[0]; });
  }


  template <int dim>
  LinearisedDiffusion<dim>
  CellBatch<dim>::linearised_diffusion(const Rule<dim> &rule)
  {
    if (linearisation != Linearisation::tangent || !domain.problem->diffusion_uses_solution)
      return {diffusion(rule)};

    latest_diffusion = {};
    if (rule.sub_faces.empty())
      {
        const auto [a, by_solution, unused] =
          merge_tensors<3>(&Material::diffusion_and_slopes, rule);
        return {a, by_solution};
      }
    const auto [a, by_solution, by_rise] =
      merge_tensors<3>(&Material::mean_diffusion_and_slopes, rule);
    return {a, by_solution, by_rise};
  }


  template <int dim>
  VolumeData
  CellBatch<dim>::reaction_and_source(const Rule<dim> &rule)
  {
    const std::size_t n = rule.points.size();

    const auto check = [&](const Material &material, const Mask &lanes, const Batch *values) {
      for (const std::size_t first : {std::size_t(0), n})
        require(
          rule,
          lanes,
          [&](const unsigned int q) { return is_finite(values[first + q]); },
          first == 0 ? material.reaction_and_source.origin : material.source_origin,
          "not finite");
    };
    const VolumeData data =
      reuse_constant(&Material::reaction_and_source, rule, latest_volume_data, [&] {
        Batch *c = merge(&Material::reaction_and_source, rule, volume_values, check), *f = c + n;
        if (solution.source_shift != 0)
          for (std::size_t q = 0; q < n; ++q)
            f[q] += solution.source_shift;
        return VolumeData{c, f};
      });
    if (domain.source_sets.size() == 1)
      return data;

    std::copy_n(data.source, n, room_for(n, all_sources));
    add_sources(&Source::density, rule, all_sources.data(), true);
    return {data.reaction, all_sources.data()};
  }


  template <int dim>
  void
  CellBatch<dim>::for_each_source(const std::function<void(unsigned int, const Mask &)> &work) const
  {
    if (domain.source_sets.size() == 1)
      return;
    for_each_group(
      [&](const unsigned int lane) -> Index { return domain.cell_source_sets[this->cells[lane]]; },
      [&](const Index set, const Mask &lanes) {
        for (const unsigned int source : domain.source_sets[set])
          work(source, lanes);
      });
  }


  template <int dim>
  void
  CellBatch<dim>::add_sources(Datum Source::  *member,
                              const Rule<dim> &rule,
                              Batch           *sums,
                              const bool       must_be_finite)
  {
    for_each_source([&](const unsigned int source, const Mask &lanes) {
      const Datum &datum = domain.problem->sources[source].*member;
      if (!datum)
        return;
      Batch *values = room_for(rule.points.size(), unmerged);
      datum.evaluate(points_for(datum, rule, true), values);
      if (must_be_finite)
        require_finite(datum, rule, lanes, values);
      const double scale = solution.weights.scale_of(source);
      for (std::size_t q = 0; q < rule.points.size(); ++q)
        sums[q] += xsimd::select(lanes, scale * values[q], Batch(0.));
    });
  }


  template <int dim>
  ContentData
  CellBatch<dim>::content(const Rule<dim> &rule)
  {
    const std::size_t n = rule.points.size();

    // A nonlinear content may be flat in places, as that of saturated soil is.
    const bool may_be_flat = domain.problem->on_solution.content;
    const auto check       = [&](const Material &material, const Mask &lanes, const Batch *values) {
      const Origin &origin = material.content.origin;
      require(
        rule,
        lanes,
        [&](const unsigned int q) { return is_finite(values[q]); },
        origin,
        "not finite");
      if (may_be_flat)
        require(
          rule,
          lanes,
          [&](const unsigned int q) { return !(values[n + q] < Batch(0.)); },
          origin,
          "falling with u");
      else
        require(
          rule,
          lanes,
          [&](const unsigned int q) { return values[n + q] > Batch(0.); },
          origin,
          "not positive");
    };
    Batch *amount = merge(&Material::content, rule, contents, check), *capacity = amount + n;

    for (std::size_t q = 0; q < n; ++q)
      capacity[q] = usable_capacity(amount[q], capacity[q]);
    return {amount, capacity};
  }


  template <int dim>
  const Batch *
  CellBatch<dim>::evaluate(Datum Material::*datum, const Rule<dim> &rule)
  {
    return merge(datum, rule, outputs, [](const auto &...) {});
  }


  template <int dim>
  const Batch *
  CellBatch<dim>::supply_slope(const Rule<dim> &rule)
  {
    Batch *values = merge(&Material::supply_slope, rule, slopes, [](const auto &...) {});
    add_sources(&Source::slope, rule, values);
    for (std::size_t q = 0; q < rule.points.size(); ++q)
      values[q] = usable(values[q]);
    return values;
  }


  template <int dim>
  const Vec<dim, Batch> *
  CellBatch<dim>::reference_velocity(const Rule<dim> &rule)
  {
    const std::size_t n      = rule.points.size();
    Vec<dim, Batch>  *result = room_for(n, reference_velocities);

    if (const FluxField<dim> *field = flow())
      {
        // Within a sub-cell, component d goes linearly from its sub-face to the cell's face.
        PerVertex<dim, Vec<dim, Batch>> inner, outer;
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          for (int d = 0; d < dim; ++d)
            {
              const double per_area =
                (bit(v, d) ? 0.5 : -0.5) * n_vertices<dim> * domain.problem->flow_factor;
              inner[v][d] = per_area * gather([&](const unsigned int lane) {
                              return field->cells[this->cells[lane]][v].inner[d];
                            });
              outer[v][d] = per_area * gather([&](const unsigned int lane) {
                              return field->cells[this->cells[lane]][v].outer[d];
                            });
            }
        for (const RulePoint<dim> &q : rule.points)
          for (int d = 0; d < dim; ++d)
            {
              const double outwards = std::abs(2 * q.xi[d] - 1);
              result[q.index][d] =
                outwards * outer[q.sub_cell][d] - (1 - outwards) * inner[q.sub_cell][d];
            }
      }
    else
      {
        const Batch *components = velocity(rule);
        for (const RulePoint<dim> &q : rule.points)
          {
            Vec<dim, Batch> v;
            for (int d = 0; d < dim; ++d)
              v[d] = components[d * n + q.index];

            const Metric<dim> &metric = this->metric(q.xi);
            result[q.index]           = multiply(metric.cofactors, v) * metric.turn;
          }
      }
    return result;
  }


  template <int dim>
  const Batch *
  CellBatch<dim>::velocity(const Rule<dim> &rule)
  {
    if (!domain.problem->flow)
      return merge(&Material::velocity,
                   rule,
                   velocities,
                   [&](const Material &material, const Mask &lanes, const Batch *values) {
                     require_finite(material.velocity, rule, lanes, values);
                   });

    // Piola's transform. On an axis the flow and the area both vanish.
    const std::size_t      n         = rule.points.size();
    const Vec<dim, Batch> *reference = reference_velocity(rule);
    Batch                 *result    = room_for(dim * n, velocities);
    for (const RulePoint<dim> &q : rule.points)
      {
        const Batch           volume = this->volume(q.xi);
        const Vec<dim, Batch> v      = dot(this->map.gradient(q.xi), reference[q.index]);
        for (int d = 0; d < dim; ++d)
          result[d * n + q.index] = xsimd::select(volume > Batch(0.), v[d] / volume, Batch(0.));
      }
    return result;
  }


  template <int dim>
  const Batch *
  CellBatch<dim>::drive(const Rule<dim> &rule)
  {
    return merge(&Material::drive,
                 rule,
                 drives,
                 [&](const Material &material, const Mask &lanes, const Batch *values) {
                   require_finite(material.drive, rule, lanes, values);
                 });
  }


  template <int dim>
  const Batch *
  CellBatch<dim>::evaluate(const Datum &datum, const Rule<dim> &rule, const bool from_inside)
  {
    datum.evaluate(points_for(datum, rule, from_inside),
                   room_for(datum.n_outputs * rule.points.size(), outputs));
    return outputs.data();
  }


  template <int dim>
  const Batch *
  CellBatch<dim>::evaluate_finite(const Datum &datum, const Rule<dim> &rule, const bool from_inside)
  {
    const Batch *result = evaluate(datum, rule, from_inside);
    require_finite(datum, rule, all_lanes, result);
    return result;
  }


  template <int dim>
  const Batch *
  CellBatch<dim>::evaluate_finite(Datum Material::*datum, const Rule<dim> &rule)
  {
    return merge(
      datum, rule, outputs, [&](const Material &material, const Mask &lanes, const Batch *values) {
        require_finite(material.*datum, rule, lanes, values);
      });
  }


  template class CellBatch<2>;
  template class CellBatch<3>;
} // namespace fve
