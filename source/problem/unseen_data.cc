#include <fve/mesh/locate.h>
#include <fve/problem/feature_search.h>
#include <fve/problem/resolution.h>

#include <deal.II/base/quadrature_lib.h>

#include <map>
#include <tuple>

namespace fve
{
  namespace
  {
    enum class Sampled
    {
      in_cells,
      on_faces,
      at_vertices_of_faces
    };


    /// A function of the coordinates alone, and where it holds.
    struct Subject
    {
      Expression        function;
      Yardstick         yardstick;
      Sampled           sampled;
      Origin            origin;
      std::vector<bool> is_chosen;
    };


    /// Finds the functions of the coordinates in a case's data.
    class Subjects
    {
    public:
      Subjects(const Settings &settings, const Problem &problem, const Enclosure::Region &place)
        : graph(settings.graph)
        , settings(settings)
        , problem(problem)
        , place(place)
      {
        add_material(0, settings.equation);
        for (std::size_t m = 0; m < settings.materials.size(); ++m)
          add_material(m + 1, settings.materials[m].coefficients);
        for (std::size_t b = 0; b < problem.boundaries.size(); ++b)
          if (const BoundarySettings *boundary = settings_of_boundary(settings, problem, b))
            add_boundary(b, *boundary);
      }

      Graph                graph;
      std::vector<Subject> list;

    private:
      void
      add_material(const std::size_t index, const Coefficients &data)
      {
        const auto add_here = [&](const Formula &datum, const Yardstick yardstick) {
          add(datum, yardstick, Sampled::in_cells, index);
        };

        const auto &[entries, origin] = data.diffusion;
        const unsigned int dim        = settings.dimension;
        for (std::size_t i = 0; i < entries.size(); ++i)
          if (entries.size() <= dim || i % (dim + 1) == 0)
            {
              // A channel is a peak of the diffusion, and a barrier one of its inverse.
              add_here({entries[i], origin}, Yardstick::ratio);
              add_here({graph.quotient(graph.constant(1), entries[i]), origin}, Yardstick::ratio);
            }
          else
            add_here({entries[i], origin}, Yardstick::amount);

        add_here({data.reaction.value, data.reaction.origin}, Yardstick::amount);
        add_here(data.source, Yardstick::amount);
        for (const Expression entry : data.velocity.value)
          add_here({entry, data.velocity.origin}, Yardstick::amount);

        // Derived data have their features where it has. Their own terms cancel, which intervals
        // do not see.
        add_here(settings.exact_solution, Yardstick::variation);

        if (settings.time.end.value)
          {
            add_here(
              {graph.derivative(data.content.value, Variable::solution), data.content.origin},
              Yardstick::amount);
            add_here(data.initial_value, Yardstick::variation);
          }
      }

      void
      add_boundary(const std::size_t index, const BoundarySettings &boundary)
      {
        add(boundary.value,
            boundary.condition == Condition::neumann ? Yardstick::amount : Yardstick::variation,
            boundary.condition == Condition::dirichlet ? Sampled::at_vertices_of_faces :
                                                         Sampled::on_faces,
            index);
        add(boundary.transfer_coefficient, Yardstick::amount, Sampled::on_faces, index);
      }

      /// A datum that also uses a field or a variable is searched in its parts that do not. One in
      /// time is also searched as it is half way and at the end, for a feature that moves.
      void
      add(const Formula    &datum,
          const Yardstick   yardstick,
          const Sampled     sampled,
          const std::size_t index)
      {
        if (!datum.value)
          return;
        std::vector<Expression> wholes = {*datum.value};
        if (const std::optional<double> end = settings.time.end.value)
          for (const double time : {(settings.time.start + *end) / 2, *end})
            if (!has_faded(*datum.value, time))
              wholes.push_back(
                graph.substitute(*datum.value, Variable::time, graph.constant(time)));

        const auto is_in_space = [](const Graph::Term &term) {
          return term.variables == 0 && !term.uses_field;
        };
        for (const Expression part : largest_parts(graph, wholes, is_in_space))
          if (graph[part].coordinates != 0)
            {
              const bool is_whole = std::count(wholes.begin(), wholes.end(), part) > 0;
              subject(part, is_whole ? yardstick : Yardstick::variation, sampled, datum.origin)
                .is_chosen[index] = true;
            }
      }

      /// Whether no more than the far tail of a pulse is left of it at this time.
      bool
      has_faded(const Expression function, const double time) const
      {
        if (graph[function].uses_field)
          return false;
        Enclosure enclosure(graph, {function});
        auto      size_during = [&, region = place](const Interval &times) mutable {
          region.back() = times;
          return enclosure.over(region)[0].magnitude();
        };
        const double largest = size_during({settings.time.start, *settings.time.end.value});
        return std::isfinite(largest) && size_during({time, time}) < 1e-4 * largest;
      }

      /// Materials that share a function share its Subject, so that it is seen across their border.
      Subject &
      subject(const Expression function,
              const Yardstick  yardstick,
              const Sampled    sampled,
              const Origin    &origin)
      {
        const auto [entry, is_new] =
          indices.try_emplace({function, yardstick, sampled}, list.size());
        const std::size_t n =
          sampled == Sampled::in_cells ? problem.materials.size() : problem.boundaries.size();
        if (is_new)
          list.push_back({function, yardstick, sampled, origin, std::vector<bool>(n)});
        return list[entry->second];
      }

      const Settings         &settings;
      const Problem          &problem;
      const Enclosure::Region place;

      std::map<std::tuple<Expression, Yardstick, Sampled>, std::size_t> indices;
    };


    /// Galerkin has Gauss points on the cell, and FVE on each of its halves.
    std::vector<std::vector<double>>
    gauss_rules(const Settings &settings)
    {
      const dealii::QGauss<1>          gauss(settings.quadrature_points);
      std::vector<std::vector<double>> rules;
      for (const Method method : settings.methods)
        {
          std::vector<double> &rule    = rules.emplace_back();
          const unsigned int   n_parts = method == Method::fve ? 2 : 1;
          for (unsigned int part = 0; part < n_parts; ++part)
            for (const dealii::Point<1> &point : gauss.get_points())
              rule.push_back((part + point[0]) / n_parts);
        }
      return rules;
    }
  } // namespace


  template <int dim>
  std::vector<Unseen<dim>>
  find_unseen_data(const Settings &settings, const Domain<dim> &domain, const CellTree<dim> &tree)
  {
    const Processes &processes = domain.grid.processes();
    Subjects subjects(settings, *domain.problem, region_of(bounding_box(domain.grid), true));

    const std::vector<std::vector<double>> gauss = gauss_rules(settings), vertices = {{0, 1}};

    std::vector<Unseen<dim>> result;
    for (const Subject &subject : subjects.list)
      {
        const Tiles<dim> tiles{
          domain, tree, subject.sampled != Sampled::in_cells, subject.is_chosen};
        if (tiles.count() == 0)
          continue;

        Feature<dim>       greatest;
        double             share = 0;
        std::vector<Index> cells;
        for (const Feature<dim> &feature :
             find_features(subjects.graph,
                           subject.function,
                           subject.yardstick,
                           tiles,
                           subject.sampled == Sampled::at_vertices_of_faces ? vertices : gauss))
          {
            share += feature.share;
            cells.push_back(feature.cell);
            if (feature.share > greatest.share)
              greatest = feature;
          }
        if (processes.sum(share) < negligible_share)
          continue;

        const Vec<dim> place   = weightiest_place(processes, greatest.share, greatest.place);
        const auto     is_same = [&](const Unseen<dim> &other) {
          return other.origin.name == subject.origin.name;
        };
        if (const auto known = std::find_if(result.begin(), result.end(), is_same);
            known != result.end())
          known->cells.insert(known->cells.end(), cells.begin(), cells.end());
        else
          result.push_back({subject.origin, place, cells});
      }
    return result;
  }


  template std::vector<Unseen<2>>
  find_unseen_data(const Settings &, const Domain<2> &, const CellTree<2> &);
  template std::vector<Unseen<3>>
  find_unseen_data(const Settings &, const Domain<3> &, const CellTree<3> &);
} // namespace fve
