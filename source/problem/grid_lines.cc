#include "expression/enclosure.h"
#include "expression/switches.h"
#include "mesh/box_lines.h"
#include "problem/fields.h"
#include "problem/grid_lines.h"

namespace fve
{
  namespace
  {
    /// Of the box's extent: what a user adds to a bound so that rounding cannot decide it; and what
    /// a boundary's Where may take in of the next side.
    constexpr double line_slack = 1.01e-5, slack_at_corners = 0.0101;

    /// A kink counts if it lies off the chord of its cell by this share of the function's range.
    constexpr double steep = 0.2;


    /// A case's expressions in space.
    struct Data
    {
      std::vector<Expression> in_cells, on_faces;
    };


    Data
    list_data(const Settings &settings)
    {
      Data       data;
      const auto add = [](std::vector<Expression>             &list,
                          const std::initializer_list<Formula> formulas) {
        for (const Formula &formula : formulas)
          if (formula.value)
            list.push_back(*formula.value);
      };
      const auto add_coefficients = [&](const Coefficients &given) {
        for (const Expression datum : given.expressions(settings.stores()))
          data.in_cells.push_back(datum);
      };

      add_coefficients(settings.equation);
      add(data.in_cells, {settings.exact_solution, settings.mesh.remove_where});
      for (const MaterialSettings &material : settings.materials)
        {
          add_coefficients(material.coefficients);
          add(data.in_cells, {material.where});
        }
      for (const BoundarySettings &boundary : settings.boundaries)
        add(data.on_faces, {boundary.where, boundary.value, boundary.transfer_coefficient});
      for (const InterfaceSettings &interface : settings.interfaces)
        add(data.on_faces, {interface.where, interface.resistance});
      for (const SourceSettings &source : settings.sources)
        add(source.on.value.empty() ? data.in_cells : data.on_faces,
            {source.where, source.density, source.value});
      return data;
    }


    /// The grid lines of one direction, and the places at which the data want one.
    class Axis
    {
    public:
      Axis(const MeshSettings &box, const unsigned int d)
        : d(d)
        , lines(lines_of_box(box, d))
        , extent(lines.back() - lines.front())
        , n_parts(std::ldexp(1., int(std::min(box.refinements.value, 60U))))
        , has_inner_sides(box.remove_where.value.has_value())
      {
      }

      void
      add_switches(Graph &graph, const std::vector<Expression> &data, const bool are_on_faces)
      {
        const auto is_along = [&](const Graph::Term &term) {
          return term.coordinates == 1U << d && term.variables == 0 && !term.uses_field;
        };
        for (const Expression part : largest_parts(graph, data, is_along))
          {
            // The search for switches is one in time.
            const Expression function = graph.rewrite(part, [&](const Expression node) {
              return graph[node].operation == Operation::coordinate ?
                       graph.variable(Variable::time) :
                       node;
            });

            std::vector<double> kinks;
            for (const auto &[place, jumps] :
                 find_switches(graph, {function}, lines.front(), lines.back()))
              if (!jumps)
                kinks.push_back(place);
              else if (!are_on_faces || !is_slack_of_faces(place))
                places.insert(place);
            add_steep_kinks(Enclosure(graph, {function}), kinks);
          }
      }

      /// The planes across which some value changes.
      void
      add_edges(const Field &field)
      {
        std::size_t stride = 1;
        for (unsigned int e = 0; e < d; ++e)
          stride *= field.cells[e];

        std::vector<bool> changes(field.cells[d]);
        for (std::size_t i = 0; i < field.values.size(); ++i)
          if (const std::size_t layer = i / stride % field.cells[d];
              layer > 0 && field.values[i] != field.values[i - stride])
            changes[layer] = true;
        for (unsigned int layer = 1; layer < field.cells[d]; ++layer)
          if (const double place =
                field.start[d] + (field.end[d] - field.start[d]) * layer / field.cells[d];
              changes[layer] && place > lines.front() && place < lines.back())
            places.insert(place);
      }

      std::vector<double>
      missing() const
      {
        // Places that only rounding parts are one.
        const double rounding = 1e-12 * extent + 1e-15 * std::max(-lines.front(), lines.back());
        std::vector<double> all{lines.front()};
        for (const double place : places)
          if (place - all.back() > rounding && lines.back() - place > rounding)
            all.push_back(place);
        all.push_back(lines.back());

        // Two places within the slack of each other, such as a foil's sides, each need a line.
        const auto off_lines = [&](const double n) {
          std::vector<double> off;
          for (std::size_t i = 1; i + 1 < all.size(); ++i)
            {
              const bool is_crowded =
                std::min(all[i] - all[i - 1], all[i + 1] - all[i]) < 2 * line_slack * extent;
              const Interval cell = cell_at(all[i], n);
              if (distance(all[i], cell) >
                  (is_crowded ? rounding : std::min(line_slack * extent, 0.01 * cell.width())))
                off.push_back(all[i]);
            }
          return off;
        };
        return off_lines(n_parts).empty() ? std::vector<double>() : off_lines(1);
      }

    private:
      /// Once each unrefined cell is cut into n.
      Interval
      cell_at(const double place, const double n) const
      {
        const auto   next  = std::upper_bound(lines.begin() + 1, lines.end() - 1, place);
        const double width = (*next - next[-1]) / n,
                     lower = next[-1] + width * std::floor((place - next[-1]) / width);
        return {lower, lower + width};
      }

      static double
      distance(const double place, const Interval &cell)
      {
        return std::min(std::abs(place - cell.lower), std::abs(cell.upper - place));
      }

      bool
      is_slack_of_faces(const double place) const
      {
        const Interval cell = cell_at(place, n_parts);
        return distance(place, {lines.front(), lines.back()}) <
                 std::min(slack_at_corners * extent, cell.width() / 2) ||
               distance(place, cell) <
                 std::min((has_inner_sides ? 100 : 1) * line_slack * extent, cell.width() / 4);
      }

      void
      add_steep_kinks(Enclosure function, const std::vector<double> &kinks)
      {
        const auto at = [&](const double place) { return function.at({0, 0, 0, place}); };
        Range      values;
        for (const double place : kinks)
          for (const double there : {place,
                                     cell_at(place, n_parts).lower,
                                     cell_at(place, n_parts).upper,
                                     lines.front(),
                                     lines.back()})
            values.include(at(there));

        for (std::size_t n_before = -1; std::exchange(n_before, places.size()) != places.size();)
          for (const double kink : kinks)
            {
              auto [lower, upper] = cell_at(kink, n_parts);
              const auto next     = places.lower_bound(kink);
              upper               = next != places.end() ? std::min(upper, *next) : upper;
              lower = next != places.begin() ? std::max(lower, *std::prev(next)) : lower;

              const double chord =
                at(lower) + (at(upper) - at(lower)) * (kink - lower) / (upper - lower);
              if (std::abs(at(kink) - chord) > steep * values.width())
                places.insert(kink);
            }
      }

      unsigned int        d;
      std::vector<double> lines;
      double              extent, n_parts;
      bool                has_inner_sides;
      std::set<double>    places;
    };


    template <int dim>
    void
    add_places(const Settings &settings, const Box<dim> &box, std::vector<Axis> &axes)
    {
      Graph graph = settings.graph;
      Data  data  = list_data(settings);
      for (Axis &axis : axes)
        {
          axis.add_switches(graph, data.in_cells, false);
          axis.add_switches(graph, data.on_faces, true);
        }

      Log unheard;
      data.in_cells.insert(data.in_cells.end(), data.on_faces.begin(), data.on_faces.end());
      for (const Expression part : graph.subexpressions(data.in_cells))
        if (const Graph::Term term = graph[part]; term.operation == Operation::field &&
                                                  settings.fields[term.index].array.value.empty() &&
                                                  !settings.fields[term.index].is_linear)
          {
            const NamedField named = read_field(settings.fields[term.index], box, unheard);
            for (Axis &axis : axes)
              axis.add_edges(*named.field);
          }
    }
  } // namespace


  template <int dim>
  std::array<std::vector<double>, dim>
  find_missing_lines(const Settings &settings)
  {
    std::vector<Axis> axes;
    Box<dim>          box(Vec<dim>{});
    for (unsigned int d = 0; d < dim; ++d)
      {
        const std::vector<double> lines      = lines_of_box(settings.mesh, d);
        std::tie(box.lower[d], box.upper[d]) = std::pair(lines.front(), lines.back());
        if (d < settings.mesh.n_straight_axes(dim))
          axes.emplace_back(settings.mesh, d);
        else // a field's place along z is of no account here
          std::tie(box.lower[d], box.upper[d]) = std::pair(-1e50, 1e50);
      }

    for (unsigned int c = 0; c < settings.n_cases(); ++c)
      add_places(settings.of_case(c), box, axes);

    std::array<std::vector<double>, dim> missing;
    for (unsigned int d = 0; d < axes.size(); ++d)
      missing[d] = axes[d].missing();
    return missing;
  }


  template std::array<std::vector<double>, 2>
  find_missing_lines<2>(const Settings &);
  template std::array<std::vector<double>, 3>
  find_missing_lines<3>(const Settings &);
} // namespace fve
