#include "problem/feature_search.h"
#include "problem/resolution.h"
#include "problem/sources.h"

#include <deal.II/base/quadrature_lib.h>

#include <map>
#include <numeric>
#include <tuple>

namespace fve
{
  namespace
  {
    enum class Sampled
    {
      in_cells,
      at_vertices,
      on_faces,
      at_vertices_of_faces
    };


    /// A function of the coordinates alone, and where it holds.
    struct Subject
    {
      Expression        function;
      Criterion         criterion;
      Sampled           sampled;
      Origin            origin;
      std::vector<bool> is_chosen;

      /// Whether it is one moment of a datum whose features move.
      bool moves = false;

      bool
      is_on_faces() const
      {
        return sampled == Sampled::on_faces || sampled == Sampled::at_vertices_of_faces;
      }
    };


    /// Whether more than sums and products join the time and the coordinates.
    bool
    moves(const Graph &graph, const Expression datum)
    {
      const std::vector<Expression> parts = graph.subexpressions({datum});
      return std::any_of(parts.begin(), parts.end(), [&](const Expression part) {
        const Operation operation = graph[part].operation;
        const bool only_joins = (operation >= Operation::add && operation <= Operation::divide) ||
                                operation == Operation::negate ||
                                operation >= Operation::logical_and;
        return graph.uses(part, Variable::time) && graph[part].coordinates != 0 && !only_joins;
      });
    }


    /// Finds the functions of the coordinates in a case's data.
    class Subjects
    {
    public:
      template <int dim>
      Subjects(const Settings &settings, const Domain<dim> &domain)
        : graph(settings.graph)
        , settings(settings)
        , problem(*domain.problem)
        , place(region_of(bounding_box(domain.grid), true))
      {
        add_material(0, settings.equation);
        for (std::size_t m = 0; m < settings.materials.size(); ++m)
          add_material(m + 1, settings.materials[m].coefficients);
        for (std::size_t b = 0; b < problem.boundaries.size(); ++b)
          if (const BoundarySettings *boundary = settings_of_boundary(settings, problem, b))
            add_boundary(b, *boundary);
        for (std::size_t s = 0; s < settings.sources.size(); ++s)
          {
            const SourcePlace      &on     = domain.source_places[s];
            const std::vector<bool> has_it = subsections_at(on, domain);
            for (std::size_t i = 0; i < has_it.size(); ++i)
              if (has_it[i])
                add(settings.sources[s].density,
                    Criterion::amount,
                    on.is_on_faces ? Sampled::on_faces : Sampled::in_cells,
                    i);
          }
      }

      Graph                graph;
      std::vector<Subject> list;

    private:
      void
      add_material(const std::size_t index, const Coefficients &data)
      {
        const auto add_here = [&](const Formula &datum, const Criterion criterion) {
          add(datum, criterion, Sampled::in_cells, index);
        };

        const auto &[entries, origin] = data.diffusion;
        const unsigned int dim        = settings.dimension;
        for (std::size_t i = 0; i < entries.size(); ++i)
          if (entries.size() <= dim || i % (dim + 1) == 0)
            {
              // A channel is a peak of the diffusion, and a barrier one of its inverse.
              add_here({entries[i], origin}, Criterion::ratio);
              add_here({graph.quotient(graph.constant(1), entries[i]), origin}, Criterion::ratio);
            }
          else
            add_here({entries[i], origin}, Criterion::amount);

        add_here({data.reaction.value, data.reaction.origin}, Criterion::amount);
        add_here(data.source, Criterion::amount);
        for (const Expression entry : data.velocity.value)
          add_here({entry, data.velocity.origin}, Criterion::amount);
        for (const Expression entry : data.drive.value)
          add_here({entry, data.drive.origin}, Criterion::amount);

        // Derived data have their features where it has. Their own terms cancel, which intervals
        // do not see.
        add_here(settings.exact_solution, Criterion::variation);

        if (settings.stores())
          {
            add_here(
              {graph.derivative(data.content.value, Variable::solution), data.content.origin},
              Criterion::amount);
            add(data.initial_value, Criterion::variation, Sampled::at_vertices, index);
          }
      }

      void
      add_boundary(const std::size_t index, const BoundarySettings &boundary)
      {
        add(boundary.value,
            boundary.condition == Condition::neumann ? Criterion::amount : Criterion::variation,
            boundary.condition == Condition::dirichlet ? Sampled::at_vertices_of_faces :
                                                         Sampled::on_faces,
            index);
        add(boundary.transfer_coefficient, Criterion::amount, Sampled::on_faces, index);
      }

      /// A datum that also uses a field or a variable is searched in its parts that do not. One in
      /// time is also searched as it is half way and at the end, for a feature that moves.
      void
      add(const Formula    &datum,
          const Criterion   criterion,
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
              Subject   &found =
                subject(part, is_whole ? criterion : Criterion::variation, sampled, datum.origin);
              found.is_chosen[index] = true;
              found.moves |= moves(graph, *datum.value);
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
              const Criterion  criterion,
              const Sampled    sampled,
              const Origin    &origin)
      {
        const auto [entry, is_new] =
          indices.try_emplace({function, criterion, sampled}, list.size());
        if (is_new)
          {
            Subject &added = list.emplace_back(Subject{function, criterion, sampled, origin, {}});
            added.is_chosen.resize(added.is_on_faces() ? problem.boundaries.size() :
                                                         problem.materials.size());
          }
        return list[entry->second];
      }

      const Settings         &settings;
      const Problem          &problem;
      const Enclosure::Region place;

      std::map<std::tuple<Expression, Criterion, Sampled>, std::size_t> indices;
    };


    /// Galerkin has Gauss points on the cell, and so has FVE above degree 1. At degree 1 it has
    /// them on each half.
    std::vector<std::vector<double>>
    gauss_rules(const Settings &settings)
    {
      const dealii::QGauss<1> gauss(
        gauss_points_for(settings.degree.value, settings.quadrature_points));
      std::vector<std::vector<double>> rules;
      for (const Method method : settings.methods)
        {
          std::vector<double> &rule  = rules.emplace_back();
          const unsigned int n_parts = method == Method::fve && settings.degree.value == 1 ? 2 : 1;
          for (unsigned int part = 0; part < n_parts; ++part)
            for (const dealii::Point<1> &point : gauss.get_points())
              rule.push_back((part + point[0]) / n_parts);
        }
      return rules;
    }


    /// Where the scheme samples a subject. Each cell takes its own side of a jump.
    std::vector<std::vector<double>>
    rules_for(const Subject &subject, const Settings &settings)
    {
      if (subject.sampled == Sampled::at_vertices_of_faces)
        return {{0, 1}};
      if (subject.sampled == Sampled::at_vertices)
        return {{1e-7, 1 - 1e-7}};

      // Along a flow, FVE has the diffusion only in the middle. What rises to an end is no
      // surprise.
      std::vector<std::vector<double>> rules = gauss_rules(settings);
      if (subject.criterion == Criterion::ratio && settings.methods.front() == Method::fve)
        rules.push_back({1e-7, 0.5, 1 - 1e-7});
      return rules;
    }


    /// Adds a subject's cells to those of its parameter. What moves may come to any cell.
    template <int dim>
    void
    record(const Subject            &subject,
           Unseen<dim>               found,
           const Grid<dim>          &grid,
           std::vector<Unseen<dim>> &all)
    {
      if (subject.moves)
        {
          found.cells.resize(grid.n_owned_cells());
          std::iota(found.cells.begin(), found.cells.end(), 0);
        }
      const auto known = std::find_if(all.begin(), all.end(), [&](const Unseen<dim> &other) {
        return other.origin.name == subject.origin.name;
      });
      if (known == all.end())
        return all.push_back(std::move(found));
      known->cells.insert(known->cells.end(), found.cells.begin(), found.cells.end());
      known->coordinates |= found.coordinates;
    }
  } // namespace


  template <int dim>
  std::vector<Unseen<dim>>
  find_unseen_data(const Settings &settings, const Domain<dim> &domain, const CellTree<dim> &tree)
  {
    const Processes &processes = domain.grid.processes();
    Subjects         subjects(settings, domain);

    std::vector<Unseen<dim>> result;
    for (const Subject &subject : subjects.list)
      {
        const Tiles<dim> tiles{domain, tree, subject.is_on_faces(), subject.is_chosen};
        if (tiles.count() == 0)
          continue;

        Feature<dim>       greatest;
        double             share = 0;
        std::vector<Index> cells;
        FeatureSearch<dim> search(subjects.graph, subject.function, subject.criterion, tiles);
        for (const Feature<dim> &feature : search.find_features(rules_for(subject, settings)))
          {
            share += feature.share;
            cells.push_back(feature.cell);
            if (feature.share > greatest.share)
              greatest = feature;
          }
        if (processes.sum(share) < negligible_share)
          continue;

        const Vec<dim> place = weightiest_place(processes, greatest.share, greatest.place);
        record(subject,
               {subject.origin, place, cells, subjects.graph[subject.function].coordinates},
               domain.grid,
               result);
      }
    return result;
  }


  template <int dim>
  std::vector<Unseen<dim>>
  find_rough_data(const Settings        &settings,
                  const Domain<dim>     &domain,
                  const CellTree<dim>   &tree,
                  const double           tolerance,
                  std::set<std::string> &names)
  {
    Subjects subjects(settings, domain);

    std::vector<Unseen<dim>> result;
    for (const Subject &subject : subjects.list)
      {
        // The integral of Dirichlet values is of no account.
        const Tiles<dim> tiles{domain, tree, subject.is_on_faces(), subject.is_chosen};
        if (tiles.count() == 0 || subject.sampled == Sampled::at_vertices_of_faces)
          continue;

        FeatureSearch<dim> search(subjects.graph, subject.function, subject.criterion, tiles);
        Roughness          roughness;
        if (names.count(subject.origin.name) == 0 || subject.moves)
          {
            const bool is_diffusion = subject.criterion == Criterion::ratio;
            roughness               = search.find_roughness(
              is_diffusion ? std::vector{0.5} : rules_for(subject, settings)[0], false);
            if (roughness.net <= 2 * tolerance)
              continue;
            names.insert(subject.origin.name);
          }
        else if (roughness = search.find_roughness({0.5}, true); roughness.total <= tolerance)
          continue;
        record(subject,
               {subject.origin, {}, roughness.cells, subjects.graph[subject.function].coordinates},
               domain.grid,
               result);
      }
    return result;
  }


  template std::vector<Unseen<2>>
  find_rough_data(const Settings &,
                  const Domain<2> &,
                  const CellTree<2> &,
                  double,
                  std::set<std::string> &);
  template std::vector<Unseen<3>>
  find_rough_data(const Settings &,
                  const Domain<3> &,
                  const CellTree<3> &,
                  double,
                  std::set<std::string> &);
  template std::vector<Unseen<2>>
  find_unseen_data(const Settings &, const Domain<2> &, const CellTree<2> &);
  template std::vector<Unseen<3>>
  find_unseen_data(const Settings &, const Domain<3> &, const CellTree<3> &);
} // namespace fve
