// Across its direction d, σ's component has Legendre's polynomials L_0 to L_p as its modes. Along
// it, it has 1 − ξ, the integrals of L_1 to L_p, and ξ. The first and the last give the flows
// through the faces. The others vanish there, and each adds to just one mode of the divergence.

#include "base/tensor_product.h"
#include "discretization/dual_cell.h"
#include "estimate/cell_flux.h"
#include "estimate/dirichlet_places.h"
#include "estimate/face_flows.h"

#include <numeric>

namespace fve
{
  namespace
  {
    constexpr unsigned int cells_per_block = 8 * n_lanes, most_cell_steps = 50;

    /// The modes along a component's direction.
    Dense
    modes_along(const unsigned int degree, const std::vector<double> &points)
    {
      Dense modes(points.size(), degree + 2);
      modes.fill(legendre_integrals(degree + 1, points));
      for (unsigned int q = 0; q < points.size(); ++q)
        {
          modes(q, 0)          = 1 - points[q];
          modes(q, degree + 1) = points[q];
        }
      return modes;
    }

    struct Tables
    {
      explicit Tables(const unsigned int degree)
        : gauss(line_rules::gauss(degree, degree + 2))
        , across(legendre_values(degree + 1, gauss.points))
        , along(modes_along(degree, gauss.points))
        , across_back(transposed(gauss.weighted(across)))
        , along_back(transposed(gauss.weighted(along)))
        , along_fit(degree + 2, gauss.points.size())
        , squares(product(along_back, along))
        , from_flows(product(product(across_back, gauss.test), inverse(mass_matrix(degree))))
        , across_at_nodes(legendre_values(degree + 1, Basis::get(degree + 1).nodes))
        , along_at_nodes(modes_along(degree, Basis::get(degree + 1).nodes))
      {
        Dense moments(degree, gauss.points.size()), inner(gauss.points.size(), degree);
        moments.fill(across_back);
        inner.fill(along, 0, 0, 0, 1);
        along_fit.fill(product(inverse(product(moments, inner)), moments), 1, 0);
      }

      LineRule gauss;

      /// From the modes to the Gauss points, and the weighted transposes.
      Dense across, along, across_back, along_back;

      /// From values to the inner modes that have their moments up to the degree p − 1.
      Dense along_fit;

      /// The integrals of the products of the modes along.
      Dense squares;

      /// From a face's flows to its modes.
      Dense from_flows;

      /// To the nodes of degree p + 1.
      Dense across_at_nodes, along_at_nodes;
    };

    /// Finds σ within a batch of cells.
    template <int dim>
    class Interior
    {
    public:
      Interior(const Tables &tables, CellBatch<dim> &cells)
        : tables(tables)
        , cells(cells)
        , stiffness(cells)
        , weights(rule.points.size())
      {
        const OwnFlux<dim> own_flux(cells, rule);
        for (int d = 0; d < dim; ++d)
          {
            own[d].resize(rule.points.size());
            sigma[d].assign(n_modes / n * (n + 1), 0.);
          }
        for (const RulePoint<dim> &q : rule.points)
          {
            const auto value = own_flux(q);
            weights[q.index] = inverse_of_symmetric(symmetric_part(value.conductance));
            for (int d = 0; d < dim; ++d)
              own[d][q.index] = value.flux[d];
          }
      }

      BatchFlux<dim>
      find(const Array<double> &face_flows)
      {
        take_flows(face_flows);

        const Field rest = misfit();
        for (int d = 0; d < dim; ++d)
          contract_all<dim>(factors_of<dim>(tables.across_back, d, tables.along_fit),
                            rest[d].data(),
                            sigma[d].data(),
                            true);
        balance();
        minimise_misfit();

        BatchFlux<dim> flux{};
        flux.absorbs = stiffness.uptake > Batch(0.);
        for (unsigned int d = 0; d <= dim; ++d)
          {
            auto &polynomial = flux.polynomials.emplace_back(
              Polynomial<dim, Batch>{n, std::vector<Batch>(power(n + 1, dim))});
            contract_all<dim>(d < dim ?
                                factors_of<dim>(tables.across_at_nodes, d, tables.along_at_nodes) :
                                factors_of<dim>(tables.across_at_nodes),
                              (d < dim ? sigma[d] : divergence_of(sigma)).data(),
                              polynomial.values.data());
          }
        return flux;
      }

    private:
      /// Modes or values, for each component.
      using Field = std::array<std::vector<Batch>, dim>;

      /// Calls `visit(mode of the divergence, its index a along d, the component's mode with a)`.
      template <typename Visit>
      void
      for_each_mode(const unsigned int d, const Visit &visit) const
      {
        const unsigned int stride = power(n, d);
        for (unsigned int after = 0, mode = 0; mode < n_modes; ++after)
          for (unsigned int a = 0; a < n; ++a)
            for (unsigned int before = 0; before < stride; ++before, ++mode)
              visit(mode, a, mode + after * stride);
      }

      void
      take_flows(const Array<double> &face_flows)
      {
        const std::size_t  per_side = n_modes / n;
        std::vector<Batch> flows(per_side), modes(per_side);
        for (unsigned int f = 0; f < 2 * dim; ++f)
          {
            for (std::size_t i = 0; i < per_side; ++i)
              flows[i] = gather([&](const unsigned int lane) {
                return face_flows[(std::size_t(cells.cells[lane]) * 2 * dim + f) * per_side + i];
              });
            contract_all<dim - 1>(
              factors_of<dim - 1>(tables.from_flows), flows.data(), modes.data());

            const Batch *next = modes.data();
            for_each_mode(f / 2,
                          [&](unsigned int, const unsigned int a, const unsigned int own_mode) {
                            if (a == 0)
                              sigma[f / 2][own_mode + f % 2 * power(n, f / 2 + 1)] =
                                *next++ * BoundaryFace{0, f}.sign();
                          });
          }
      }

      std::vector<Batch>
      divergence_of(const Field &field) const
      {
        std::vector<Batch> divergence(n_modes, 0.);
        for (unsigned int d = 0; d < dim; ++d)
          for_each_mode(d,
                        [&, last = power(n, d + 1)](const unsigned int mode,
                                                    const unsigned int a,
                                                    const unsigned int own_mode) {
                          divergence[mode] += a > 0 ?
                                                field[d][own_mode] :
                                                field[d][own_mode + last] - field[d][own_mode];
                        });
        return divergence;
      }

      /// About one over the misfit's square that a unit of an inner mode causes.
      Batch
      compliance(const unsigned int d, const unsigned int a) const
      {
        return stiffness.conductance[d] * (a > 0 ? 1 / tables.squares(a, a) : 0);
      }

      /// Takes this off the field's divergence, by the cheapest modes. Reaction may take a part.
      void
      remove_divergence(const std::vector<Batch> &excess, const Batch &uptake, Field &field) const
      {
        std::vector<Batch> totals(n_modes, uptake);
        for (unsigned int d = 0; d < dim; ++d)
          for_each_mode(d, [&](const unsigned int mode, const unsigned int a, unsigned int) {
            totals[mode] += compliance(d, a);
          });
        for (unsigned int mode = 1; mode < n_modes; ++mode)
          totals[mode] = excess[mode] / totals[mode];
        for (unsigned int d = 0; d < dim; ++d)
          for_each_mode(
            d, [&](const unsigned int mode, const unsigned int a, const unsigned int own_mode) {
              field[d][own_mode] -= compliance(d, a) * totals[mode];
            });
      }

      void
      balance()
      {
        const CellFunction<dim, Batch> u = cells.values();
        const ReactionAndSource<dim>   term(cells, rule);

        std::vector<Batch> sinks(rule.points.size()), excess = divergence_of(sigma);
        for (const RulePoint<dim> &q : rule.points)
          sinks[q.index] = term(q).of(u, q) * cells.volume(q.xi);
        contract_all<dim>(factors_of<dim>(tables.across_back), sinks.data(), excess.data(), true);
        remove_divergence(excess, stiffness.uptake, sigma);
      }

      Field
      values_of(const Field &modes) const
      {
        Field values;
        for (unsigned int d = 0; d < dim; ++d)
          {
            values[d].resize(rule.points.size());
            contract_all<dim>(
              factors_of<dim>(tables.across, d, tables.along), modes[d].data(), values[d].data());
          }
        return values;
      }

      /// q_h − σ at the points.
      Field
      misfit() const
      {
        Field values = values_of(sigma);
        for (unsigned int d = 0; d < dim; ++d)
          std::transform(
            own[d].begin(), own[d].end(), values[d].begin(), values[d].begin(), std::minus());
        return values;
      }

      /// Replaces values by the integrals of K⁻¹ times them against the modes. Returns their
      /// square.
      Batch
      test(Field &field) const
      {
        Batch square = 0.;
        for (const RulePoint<dim> &q : rule.points)
          {
            Vec<dim, Batch> value;
            for (int d = 0; d < dim; ++d)
              value[d] = field[d][q.index];
            for (int d = 0; d < dim; ++d)
              square += (field[d][q.index] = dot(weights[q.index][d], value)) * value[d] * q.weight;
          }
        for (unsigned int d = 0; d < dim; ++d)
          {
            contract_all<dim>(factors_of<dim>(tables.across_back, d, tables.along_back),
                              field[d].data(),
                              field[d].data());
            field[d].resize(sigma[d].size());
          }
        return square;
      }

      /// Conjugate gradients among the inner fields without divergence, in each lane by itself.
      void
      minimise_misfit()
      {
        const auto combine = [](const Batch &kept, Field &y, const Batch &factor, const Field &x) {
          for (int d = 0; d < dim; ++d)
            for (std::size_t i = 0; i < y[d].size(); ++i)
              y[d][i] = kept * y[d][i] + factor * x[d][i];
        };

        Field residual = misfit(), direction = sigma;
        Batch square = test(residual), previous = HUGE_VAL;
        for (unsigned int step = 0; step < most_cell_steps; ++step)
          {
            Field change;
            for (unsigned int d = 0; d < dim; ++d)
              {
                change[d].assign(sigma[d].size(), 0.);
                for_each_mode(d, [&](unsigned int, const unsigned int a, const unsigned int mode) {
                  change[d][mode] = compliance(d, a) * residual[d][mode];
                });
              }
            remove_divergence(divergence_of(change), 0., change);

            Batch product = 0.;
            for (int d = 0; d < dim; ++d)
              product = std::inner_product(
                change[d].begin(), change[d].end(), residual[d].begin(), product);
            combine(product / previous, direction, 1., change);

            // Where nothing is left but rounding, a step would spoil the divergence.
            Field       image     = values_of(direction);
            const Batch curvature = test(image);
            const Mask  gains =
              (product > 1e-8 * square) & (product * product < 2. * square * curvature);
            const Batch length = xsimd::select(gains, product / curvature, Batch(0.));

            combine(1., sigma, length, direction);
            combine(1., residual, -length, image);
            square -= length * product;
            previous = xsimd::select(gains, product, Batch(HUGE_VAL));
            if (!xsimd::any(length * product > 0.002 * square))
              break;
          }
      }

      const Tables        &tables;
      CellBatch<dim>      &cells;
      const Stiffness<dim> stiffness;

      /// The divergence's modes: in each direction, and in all.
      const unsigned int n = cells.grid.degree() + 1, n_modes = power(n, dim);
      const Rule<dim>   &rule = Rules<dim>::get(n + 1).on_cell;

      /// q_h and K⁻¹ at the points.
      Field                           own;
      std::vector<Matrix<dim, Batch>> weights;

      Field sigma;
    };
  } // namespace


  template <int dim>
  std::vector<BlockFlux<dim>>
  find_cell_fluxes(const Domain<dim> &domain, const Solution &solution, const bool is_for_goal)
  {
    // The cells' imbalances add up in the bound, and a goal's gap is the bound's square.
    const StiffFaces<dim> stiff_faces(domain, solution);
    const Array<double>   face_flows =
      find_face_flows(domain,
                      solution,
                      stiff_faces,
                      is_for_goal ? 1e-8 : 1e-3 / std::sqrt(domain.grid.n_global_cells()));
    const Tables         tables(domain.grid.degree());
    const Adjacency<dim> adjacency(domain.grid);

    const auto on_block = [&](const Index first, const Index last) {
      BlockFlux<dim> flux{first, last, {}, {}, {}};
      CellBatch<dim> cells(domain, solution);
      for (Index batch = first; batch < last; batch += n_lanes)
        {
          cells.reinit(batch, last);
          flux.batches.push_back(Interior<dim>(tables, cells).find(face_flows));
        }

      Block<dim> block;
      block.reinit(domain.grid, adjacency, first, last);
      std::vector<std::uint8_t> dirichlet_faces(block.cells.size());
      for (Index c = 0; c < block.cells.size(); ++c)
        {
          const Index cell = block.cells[c];
          for (const Face &face : items_of_cells(domain.dirichlet_faces, cell, cell + 1))
            dirichlet_faces[c] |= 1U << face.number;
          for (const Face &face : items_of_cells(domain.natural_faces, cell, cell + 1))
            if (cells.reinit(cell); stiff_faces.contain(cells, face))
              dirichlet_faces[c] |= 1U << face.number;
          if (c < block.n_own)
            flux.batches[c / n_lanes].dirichlet_faces[c % n_lanes] = dirichlet_faces[c];
        }
      flux.dirichlet_places = find_dirichlet_places(domain, block, dirichlet_faces);
      return flux;
    };

    std::vector<BlockFlux<dim>> fluxes;
    domain.grid.processes().fail_together(
      [&] { fluxes = map_chunks(domain.grid.n_owned_cells(), cells_per_block, on_block); });
    return fluxes;
  }


  template std::vector<BlockFlux<2>>
  find_cell_fluxes(const Domain<2> &, const Solution &, bool);
  template std::vector<BlockFlux<3>>
  find_cell_fluxes(const Domain<3> &, const Solution &, bool);
} // namespace fve
