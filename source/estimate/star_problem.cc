#include <fve/estimate/star_problem.h>

namespace fve
{
  namespace
  {
    /// Finds the pressures on the faces round a node at which the two sides' flows agree.
    template <int dim>
    class StarProblem
    {
    public:
      StarProblem(const Block<dim>               &block,
                  std::vector<SubCellFlows<dim>> &flows,
                  std::vector<CellFits<dim>>     &fits)
        : block(block)
        , all_flows(flows)
        , fits(fits)
      {
      }

      void
      solve(const Star &star)
      {
        n = star.n_faces;
        matrix.assign(n * n, 0.);
        pressures.assign(n, 0.);
        preferred.resize(star.last - star.first);
        held.clear();

        unsigned int c = 0;
        for (const Corner<dim> &corner : block.corners_of(star))
          add(corner, preferred[c++]);
        eliminate();
        c = 0;
        for (const Corner<dim> &corner : block.corners_of(star))
          if (const Vec<dim> &flows = preferred[c++]; corner.cell < block.n_own)
            store(corner, flows);
      }

    private:
      /// The sum of `values[v][d]` over the sub-cells that lie on the corner's face d.
      template <typename Values>
      static double
      sum_on_face(const unsigned int sub_cells,
                  const Corner<dim> &corner,
                  const int          d,
                  const Values      &values)
      {
        double sum = 0;
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          if (bit(sub_cells, v) && bit(v, d) == bit(corner.vertex, d))
            sum += values(v);
        return sum;
      }

      /// An anchor's sub-cell and the hanging ones act as one, with one flow through each face.
      Vec<dim>
      preferred_by_joined(const Corner<dim> &corner, const unsigned int sub_cells) const
      {
        const SubCellFlows<dim> &flows = all_flows[corner.batch()];
        const CellFits<dim>     &fit   = fits[corner.batch()];

        Vec<dim> result{};
        double   excess = 0;
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          for (int d = 0; d < dim && bit(sub_cells, v); ++d)
            if (bit(v, d) == bit(corner.vertex, d))
              result[d] += lane_of(fit[v].preferred[d], corner.lane());
            else
              excess += lane_of(fit[v].preferred[d] - flows.outer[v][d], corner.lane());
        for (int d = 0; d < dim; ++d)
          result[d] += excess / dim;
        return result;
      }

      void
      add(const Corner<dim> &corner, Vec<dim> &wanted)
      {
        const SubCellFlows<dim> &flows     = all_flows[corner.batch()];
        const SubCellFit<dim>   &fit       = fits[corner.batch()][corner.vertex];
        const unsigned int       sub_cells = sub_cells_of(block, corner), lane = corner.lane();

        wanted = sub_cells == 1U << corner.vertex ? lane_of(fit.preferred, lane) :
                                                    preferred_by_joined(corner, sub_cells);
        for (int d = 0; d < dim; ++d)
          {
            const unsigned int face = corner.faces[d];
            pressures[face] += wanted[d];
            for (int e = 0; e < dim; ++e)
              matrix[face * n + corner.faces[e]] += lane_of(fit.compliance[d][e], lane);

            if (bit(flows.dirichlet_faces[lane], face_at(corner.vertex, d)))
              held.push_back(face);
            else if (bit(flows.natural_faces[lane], face_at(corner.vertex, d)))
              pressures[face] -= sum_on_face(sub_cells, corner, d, [&](const unsigned int v) {
                return lane_of(flows.outer[v][d], lane);
              });
          }
      }

      /// Any flow may cross a Dirichlet face, so its pressure is zero. Without one, only
      /// differences of pressure matter, and the stiffest face is held.
      void
      eliminate()
      {
        if (held.empty())
          {
            held.push_back(0);
            for (unsigned int i = 1; i < n; ++i)
              if (matrix[i * n + i] > matrix[held[0] * n + held[0]])
                held[0] = i;
          }
        diagonal.resize(n);
        for (unsigned int i = 0; i < n; ++i)
          diagonal[i] = matrix[i * n + i];
        for (const unsigned int face : held)
          matrix[face * n + face] = 0;

        // LDLᵀ on the upper triangle. A pivot also vanishes where cells touch only at the node.
        for (unsigned int i = 0; i < n; ++i)
          {
            double *row = &matrix[i * n];
            row[i]      = row[i] > 1e-14 * diagonal[i] ? 1 / row[i] : 0;
            for (unsigned int j = i + 1; j < n; ++j)
              if (const double factor = row[j] * row[i]; factor != 0)
                {
                  for (unsigned int l = j; l < n; ++l)
                    matrix[j * n + l] -= factor * row[l];
                  pressures[j] -= factor * pressures[i];
                }
          }
        for (unsigned int i = n; i-- > 0;)
          {
            double sum = pressures[i];
            for (unsigned int j = i + 1; j < n; ++j)
              sum -= matrix[i * n + j] * pressures[j];
            pressures[i] = sum * matrix[i * n + i];
          }
      }

      void
      store(const Corner<dim> &corner, const Vec<dim> &wanted)
      {
        SubCellFlows<dim> &flows     = all_flows[corner.batch()];
        SubCellFit<dim>   &fit       = fits[corner.batch()][corner.vertex];
        const unsigned int sub_cells = sub_cells_of(block, corner), lane = corner.lane();

        Vec<dim> pressure;
        for (int d = 0; d < dim; ++d)
          pressure[d] = pressures[corner.faces[d]] - pressures[corner.faces[0]];
        const Vec<dim> yield = multiply(lane_of(fit.compliance, lane), pressure);
        set_lane(fit.misfit, lane, lane_of(fit.misfit, lane) + dot(pressure, yield));

        for (int d = 0; d < dim; ++d)
          if (bit(flows.natural_faces[lane], face_at(corner.vertex, d)))
            continue;
          else if (sub_cells == 1U << corner.vertex)
            set_lane(flows.outer[corner.vertex][d], lane, wanted[d] - yield[d]);
          else
            {
              // In equal parts, as a coarse neighbour's flux is even over its sub-cell's face.
              const double n_parts =
                sum_on_face(sub_cells, corner, d, [](unsigned int) { return 1; });
              for (unsigned int v = 0; v < n_vertices<dim>; ++v)
                if (bit(sub_cells, v) && bit(v, d) == bit(corner.vertex, d))
                  set_lane(flows.outer[v][d], lane, (wanted[d] - yield[d]) / n_parts);
            }
      }

      const Block<dim>               &block;
      std::vector<SubCellFlows<dim>> &all_flows;
      std::vector<CellFits<dim>>     &fits;

      unsigned int              n = 0;
      std::vector<double>       matrix, diagonal, pressures;
      std::vector<unsigned int> held;
      std::vector<Vec<dim>>     preferred;
    };
  } // namespace


  template <int dim>
  void
  solve_star_problems(const Block<dim>               &block,
                      std::vector<SubCellFlows<dim>> &flows,
                      std::vector<CellFits<dim>>     &fits)
  {
    StarProblem<dim> problem(block, flows, fits);
    for (const Star &star : block.stars)
      if (!star.hangs)
        problem.solve(star);
  }


  template void
  solve_star_problems<2>(const Block<2> &,
                         std::vector<SubCellFlows<2>> &,
                         std::vector<CellFits<2>> &);
  template void
  solve_star_problems<3>(const Block<3> &,
                         std::vector<SubCellFlows<3>> &,
                         std::vector<CellFits<3>> &);
} // namespace fve
