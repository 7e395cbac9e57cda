#include <fve/discretization/cell_batch.h>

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


    /// From 1, dim or dim² entries that lie `stride` apart.
    template <int dim>
    Matrix<dim, Batch>
    make_tensor(const Batch *entries, const unsigned int n_entries, const std::size_t stride)
    {
      Matrix<dim, Batch> a;
      for (int i = 0; i < dim; ++i)
        for (int j = 0; j < dim; ++j)
          if (n_entries == dim * dim)
            a[i][j] = entries[(i * dim + j) * stride];
          else
            a[i][j] = i == j ? entries[n_entries == 1 ? 0 : i * stride] : Batch(0.);
      return a;
    }


    template <typename T>
    T *
    room_for(const std::size_t n, std::vector<T> &storage)
    {
      if (storage.size() < n)
        storage.resize(n);
      return storage.data();
    }
  } // namespace


  template <int dim>
  CellBatch<dim>::CellBatch(const Domain<dim> &domain, const Method method)
    : domain(domain)
    , source_shift(domain.source_shifts[int(method)])
  {
  }


  template <int dim>
  void
  CellBatch<dim>::reinit(const Index first, const Index last)
  {
    std::array<Index, n_lanes> range;
    for (unsigned int lane = 0; lane < n_lanes; ++lane)
      range[lane] = first + lane;
    reinit(range.data(), last - first);
  }


  template <int dim>
  void
  CellBatch<dim>::reinit(const Index *new_cells, const std::size_t n)
  {
    n_cells = std::min<std::size_t>(n, n_lanes);
    for (unsigned int lane = 0; lane < n_lanes; ++lane)
      {
        cells[lane] = new_cells[std::min(lane, n_cells - 1)];
        nodes[lane] = domain.grid.nodes_of(cells[lane]);
      }
    for (unsigned int v = 0; v < n_vertices<dim>; ++v)
      for (int d = 0; d < dim; ++d)
        corners[v][d] =
          gather([&](const unsigned int lane) { return domain.grid.positions[nodes[lane][v]][d]; });
    map = Multilinear<dim, Vec<dim, Batch>>(corners);

    Batch skew = 0.;
    for (unsigned int m = 1; m < n_vertices<dim>; ++m)
      for (int d = 0; d < dim; ++d)
        if (m != 1U << d)
          skew += xsimd::abs(map.coefficients[m][d]);
    is_aligned = xsimd::all(skew == Batch(0.));
    if (is_aligned)
      compute_metric({});
  }


  template <int dim>
  Points
  CellBatch<dim>::place(const Rule<dim> &rule, const bool from_inside)
  {
    const unsigned int n       = rule.points.size();
    const Repeats     *repeats = is_aligned ? &rule.repeats : nullptr;
    Batch             *exact   = room_for(dim * n, x);
    if (!rule.touches_surface)
      {
        if (is_aligned)
          for (int d = 0; d < dim; ++d)
            {
              const Batch start = map.coefficients[0][d], side = map.coefficients[1U << d][d];
              Batch      *next = exact + d * n;
              for (const RulePoint<dim> &q : rule.points)
                *next++ = start + side * q.xi[d];
            }
        else
          for (const RulePoint<dim> &q : rule.points)
            {
              const Vec<dim, Batch> point = map.value(q.xi);
              for (int d = 0; d < dim; ++d)
                exact[d * n + q.index] = point[d];
            }
        return {n, exact, exact, repeats};
      }

    Batch                *inside = room_for(dim * n, x_inside);
    const Vec<dim, Batch> centre = map.value(reference_centre<dim>());
    for (const RulePoint<dim> &q : rule.points)
      {
        const Vec<dim, Batch> point = interpolate<dim>(corners, q.xi);
        for (int d = 0; d < dim; ++d)
          {
            // The step must survive rounding in coordinates that are far from zero.
            const Batch inward      = centre[d] - point[d];
            const Batch rounding    = xsimd::copysign(point[d] * 2e-15, inward);
            exact[d * n + q.index]  = point[d];
            inside[d * n + q.index] = point[d] + (inward * 1e-10 + rounding);
          }
      }
    return {n, from_inside ? inside : exact, inside, repeats};
  }


  template <int dim>
  template <typename Work>
  void
  CellBatch<dim>::for_each_material(const Work &work) const
  {
    std::array<const Material *, n_lanes> materials;
    for (unsigned int lane = 0; lane < n_lanes; ++lane)
      materials[lane] = &domain.material_of(cells[lane]);

    for (unsigned int first = 0; first < n_lanes; ++first)
      if (std::find(materials.begin(), materials.end(), materials[first]) == &materials[first])
        work(*materials[first], gather([&](const unsigned int lane) {
                                  return materials[lane] == materials[first];
                                }) > Batch(0.));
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
          origin.refuse(std::string("it is ") + fault + " at " +
                        to_string(lane_of(map.value(q.xi), lane)) + ".");
  }


  template <int dim>
  const Matrix<dim, Batch> *
  CellBatch<dim>::diffusion(const Rule<dim> &rule)
  {
    const Points        points = place(rule, true);
    Matrix<dim, Batch> *result = room_for(points.size, tensors);
    for_each_material([&](const Material &material, const Mask &lanes) {
      const Datum &datum   = material.diffusion;
      Batch       *entries = room_for(datum.n_outputs * points.size, unmerged);
      datum.evaluate(points, entries);

      const bool is_only_material = xsimd::all(lanes);
      for (unsigned int q = 0; q < points.size; ++q)
        if (is_only_material)
          result[q] = make_tensor<dim>(entries + q, datum.n_outputs, points.size);
        else
          {
            const Matrix<dim, Batch> a =
              make_tensor<dim>(entries + q, datum.n_outputs, points.size);
            for (int i = 0; i < dim; ++i)
              for (int j = 0; j < dim; ++j)
                result[q][i][j] = xsimd::select(lanes, a[i][j], result[q][i][j]);
          }

      require(
        rule,
        lanes,
        [&](const unsigned int q) { return is_positive_definite(result[q]); },
        datum.origin,
        "not finite and positive definite");
    });
    return result;
  }


  template <int dim>
  VolumeData
  CellBatch<dim>::reaction_and_source(const Rule<dim> &rule)
  {
    const Points points = place(rule, true);
    Batch       *c = room_for(2 * points.size, volume_values), *f = c + points.size;
    for_each_material([&](const Material &material, const Mask &lanes) {
      const Datum &datum = material.reaction_and_source;
      if (xsimd::all(lanes))
        datum.evaluate(points, c);
      else
        {
          datum.evaluate(points, room_for(2 * points.size, unmerged));
          for (unsigned int i = 0; i < 2 * points.size; ++i)
            c[i] = xsimd::select(lanes, unmerged[i], c[i]);
        }

      require(
        rule,
        lanes,
        [&](const unsigned int q) { return (c[q] >= Batch(0.)) & is_finite(c[q]); },
        datum.origin,
        "negative or not finite");
      require(
        rule,
        lanes,
        [&](const unsigned int q) { return is_finite(f[q]); },
        material.source_origin,
        "not finite");
    });

    if (source_shift != 0)
      for (unsigned int q = 0; q < points.size; ++q)
        f[q] += source_shift;
    return {c, f};
  }


  template <int dim>
  const Batch *
  CellBatch<dim>::evaluate(const Datum &datum, const Rule<dim> &rule, const bool from_inside)
  {
    datum.evaluate(place(rule, from_inside),
                   room_for(datum.n_outputs * rule.points.size(), values));
    return values.data();
  }


  template <int dim>
  const Batch *
  CellBatch<dim>::evaluate_finite(const Datum &datum, const Rule<dim> &rule, const bool from_inside)
  {
    const Batch *result = evaluate(datum, rule, from_inside);
    for (unsigned int i = 0; i < datum.n_outputs; ++i)
      require(
        rule,
        all_lanes,
        [&](const unsigned int q) { return is_finite(result[i * rule.points.size() + q]); },
        datum.origin,
        "not finite");
    return result;
  }


  template <int dim>
  const std::vector<BoundaryData> &
  CellBatch<dim>::boundary_data(const BoundaryFace &face, const Rule<dim> &rule)
  {
    const Boundary    &boundary = domain.boundary_of(face);
    const unsigned int n        = rule.points.size();
    boundary_values.assign(n, {});

    if (boundary.condition == Condition::robin)
      {
        const Batch *transfer = evaluate_finite(boundary.transfer_coefficient, rule, true);
        require(
          rule,
          all_lanes,
          [&](const unsigned int q) { return transfer[q] >= Batch(0.); },
          boundary.transfer_coefficient.origin,
          "negative");
        for (unsigned int q = 0; q < n; ++q)
          boundary_values[q].transfer = lane_of(transfer[q], 0);
      }

    const bool   derived = boundary.value_is_derived;
    const Batch *value =
      evaluate_finite(derived ? domain.problem->exact_and_gradient : boundary.value, rule, true);
    const Matrix<dim, Batch> *a = derived ? diffusion(rule) : nullptr;

    for (const RulePoint<dim> &q : rule.points)
      {
        const Vec<dim, Batch> normal = metric(q.xi).normals[face.direction()] * face.sign();
        BoundaryData         &data   = boundary_values[q.index];
        data.area                    = lane_of(norm(normal), 0);
        if (derived || boundary.condition == Condition::robin)
          data.ambient = lane_of(value[q.index], 0);
        else
          data.inflow = lane_of(value[q.index], 0);
        if (derived)
          for (int d = 0; d < dim; ++d)
            data.inflow +=
              lane_of(dot(a[q.index], normal)[d] * value[(1 + d) * n + q.index], 0) / data.area;
      }
    return boundary_values;
  }


  template class CellBatch<2>;
  template class CellBatch<3>;
} // namespace fve
