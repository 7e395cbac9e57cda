#include "expression/program.h"
#include "problem/evaluate_in_cell.h"
#include "problem/field_cover.h"
#include "problem/tiles.h"

#include <fmt/format.h>

#include <map>

namespace fve
{
  namespace
  {
    /// Not zero where one of the data reads this field.
    Expression
    where_it_is_read(Graph &graph, const std::vector<Expression> &data, const unsigned int field)
    {
      const Expression never = graph.constant(0), always = graph.constant(1);
      const auto either = [&](const Expression a, const Expression b) { return graph.sum(a, b); };
      const auto choose = [&](const Expression condition, const Expression a, const Expression b) {
        const bool is_known = (graph[condition].variables & ~bit_of(Variable::element)) == 0;
        return a == b ? a : is_known ? graph.select(condition, a, b) : either(a, b);
      };

      std::map<Expression, Expression> reads;
      for (const Expression part : graph.subexpressions(data))
        {
          const Graph::Term         term = graph[part];
          std::array<Expression, 3> of{never, never, never};
          for (unsigned int i = 0; i < n_operands(term.operation); ++i)
            of[i] = reads.at(term.operands[i]);

          Expression rest = of[1];
          if (term.operation == Operation::select || term.operation == Operation::logical_and)
            rest = choose(term.operands[0], of[1], of[2]);
          else if (term.operation == Operation::logical_or)
            rest = choose(term.operands[0], never, of[1]);
          reads[part] = term.operation == Operation::field && term.index == field ?
                          always :
                          either(of[0], rest);
        }

      Expression any = never;
      for (const Expression datum : data)
        any = either(any, reads.at(datum));
      return any;
    }


    std::vector<Expression>
    given(const std::initializer_list<Formula> formulas)
    {
      std::vector<Expression> data;
      for (const Formula &formula : formulas)
        if (formula.value)
          data.push_back(*formula.value);
      return data;
    }


    /// Goes through all that may read one field.
    template <int dim>
    class Cover
    {
    public:
      Cover(const Settings &settings, const Domain<dim> &domain, const unsigned int index)
        : settings(settings)
        , domain(domain)
        , grid(domain.grid)
        , index(index)
        , box(Vec<dim>{})
        , graph(settings.graph)
      {
        for (const NamedField &named : domain.problem->fields)
          fields.push_back(named.field);
        for (int d = 0; d < dim; ++d)
          std::tie(box.lower[d], box.upper[d]) =
            std::minmax(fields[index]->start[d], fields[index]->end[d]);
      }

      bool
      holds(const Vec<dim> &point) const
      {
        bool is_within = true;
        for (int d = 0; d < dim; ++d)
          is_within &= std::abs(2 * point[d] - box.lower[d] - box.upper[d]) <=
                       (1 + 2e-6) * (box.upper[d] - box.lower[d]);
        return is_within;
      }

      void
      check_cells()
      {
        std::vector<Tile<dim>> cells;
        for (Index cell = 0; cell < grid.n_owned_cells(); ++cell)
          if (const Tile<dim> tile{cell, grid.at_vertices(grid.positions, cell)}; !holds(tile))
            cells.push_back(tile);
        const auto all = [](Index) { return true; };

        check(given({settings.exact_solution}), settings.exact_solution.origin, cells, all);
        for (std::size_t m = 0; m <= settings.materials.size(); ++m)
          {
            const Material     &material = domain.problem->materials[m];
            const Coefficients &data =
              m > 0 ? settings.materials[m - 1].coefficients : settings.equation;
            check(data.expressions(true), material.origin, cells, [&](const Index c) {
              return &domain.material_of(cells[c].cell) == &material;
            });
            if (m > 0)
              check(given({settings.materials[m - 1].where}), material.origin, cells, all, 0);
          }
        for (unsigned int s = 0; s < settings.sources.size(); ++s)
          {
            const SourceSettings &source = settings.sources[s];
            check(
              given({source.where}),
              source.origin,
              cells,
              [&](const Index c) {
                return domain.source_places[s].material_parts[domain.cell_parts[cells[c].cell]];
              },
              0);
            check(given({source.density, source.value}), source.origin, cells, [&](const Index c) {
              return domain.has_source(cells[c].cell, s);
            });
          }
        for (const Quantity &quantity : settings.questions.quantities)
          if (quantity.kind == Quantity::Kind::integral)
            check({quantity.integrand}, quantity.origin, cells, [&](const Index c) {
              return quantity.part.empty() ||
                     domain.material_parts[domain.cell_parts[cells[c].cell]].name == quantity.part;
            });
      }

      void
      check_faces()
      {
        for (const std::vector<Face> *faces : {&domain.dirichlet_faces, &domain.natural_faces})
          {
            const std::vector<Tile<dim>> tiles = tiles_of(*faces);
            for (const BoundarySettings &boundary : settings.boundaries)
              {
                check(
                  given({boundary.where}), boundary.origin, tiles, [](Index) { return true; }, 0);
                check(given({boundary.value, boundary.transfer_coefficient}),
                      boundary.origin,
                      tiles,
                      [&](const Index f) {
                        return domain.boundary_of((*faces)[f]).name == boundary.name;
                      });
              }
            for (const Quantity &quantity : settings.questions.quantities)
              if (quantity.kind == Quantity::Kind::integral)
                check({quantity.integrand}, quantity.origin, tiles, [&](const Index f) {
                  return domain.boundary_parts[(*faces)[f].part].name == quantity.part;
                });
          }

        std::vector<Tile<dim>> tiles = tiles_of(domain.source_faces);
        for (unsigned int s = 0; s < settings.sources.size(); ++s)
          {
            const SourceSettings &source = settings.sources[s];
            check(
              given({source.where}),
              source.origin,
              tiles,
              [&](const Index f) { return domain.source_faces[f].source == s; },
              0);
            check(given({source.density, source.value}), source.origin, tiles, [&](const Index f) {
              return domain.source_faces[f].source == s && domain.source_faces[f].is_chosen;
            });
          }

        tiles.clear();
        for (const Border &border : domain.borders)
          tiles.push_back(tile_of(grid, border.finer_side()));
        for (Index i = 0; i < settings.interfaces.size(); ++i)
          {
            const InterfaceSettings &interface = settings.interfaces[i];
            check(given({interface.where, interface.resistance}),
                  interface.origin,
                  tiles,
                  [&](const Index b) { return domain.borders[b].interface == i; });
          }
      }

    private:
      bool
      holds(const Tile<dim> &tile) const
      {
        return std::all_of(tile.corners.begin(), tile.corners.end(), [&](const Vec<dim> &corner) {
          return holds(corner);
        });
      }

      template <typename AnyFace>
      std::vector<Tile<dim>>
      tiles_of(const std::vector<AnyFace> &faces) const
      {
        std::vector<Tile<dim>> tiles;
        tiles.reserve(faces.size());
        for (const AnyFace &face : faces)
          tiles.push_back(tile_of(grid, face));
        return tiles;
      }

      /// Looks at this share of the way from each tile's centre to its vertices.
      template <typename IsUsedOn>
      void
      check(const std::vector<Expression> &data,
            const Origin                  &reader,
            const std::vector<Tile<dim>>  &tiles,
            const IsUsedOn                &is_used_on,
            const double                   reach = 0.99)
      {
        const Expression is_read = where_it_is_read(graph, data, index);
        if (graph.constant_value(is_read) == 0.)
          return;

        std::vector<Index>    cells;
        std::vector<Vec<dim>> points;
        for (Index t = 0; t < tiles.size(); ++t)
          for (unsigned int v = 0; v < n_vertices<dim> && is_used_on(t); ++v)
            if (const Vec<dim> point = tiles[t].point(reference_centre<dim>() * (1 - reach) +
                                                      reference_vertex<dim>(v) * reach);
                !holds(point))
              {
                cells.push_back(tiles[t].cell);
                points.push_back(point);
              }

        const std::vector<double> values = evaluate_in_cells(
          Datum{Program(graph, {is_read}, dim, fields), 1, reader}, grid, cells, points.data());
        for (std::size_t p = 0; p < points.size(); ++p)
          if (values[p] != 0)
            settings.fields[index].origin.refuse(fmt::format(
              "the field does not cover the mesh where {} reads it: it spans {} to {}, and is read "
              "at {}.\n  Correct its place, or read it only within, as by a Where or an if.",
              reader.name,
              to_string(box.lower),
              to_string(box.upper),
              to_string(points[p])));
      }

      const Settings                           &settings;
      const Domain<dim>                        &domain;
      const Grid<dim>                          &grid;
      const unsigned int                        index;
      Box<dim>                                  box;
      Graph                                     graph;
      std::vector<std::shared_ptr<const Field>> fields;
    };
  } // namespace


  template <int dim>
  void
  refuse_uncovered_places(const Settings &settings, const Domain<dim> &domain)
  {
    if (settings.fields.empty())
      return;
    const Box<dim> mesh = bounding_box(domain.grid);
    domain.grid.processes().fail_together([&] {
      for (unsigned int index = 0; index < settings.fields.size(); ++index)
        if (settings.fields[index].array.value.empty())
          if (Cover<dim> cover(settings, domain, index);
              !cover.holds(mesh.lower) || !cover.holds(mesh.upper))
            {
              cover.check_cells();
              cover.check_faces();
            }
    });
  }


  template void
  refuse_uncovered_places(const Settings &, const Domain<2> &);
  template void
  refuse_uncovered_places(const Settings &, const Domain<3> &);
} // namespace fve
