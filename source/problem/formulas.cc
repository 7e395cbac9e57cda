#include "problem/formulas.h"

namespace fve
{
  namespace
  {
    Variable
    velocity_variable(const unsigned int d)
    {
      return Variable(unsigned(Variable::velocity_x) + d);
    }


    /// Entry (i, j) of a tensor that is given by 1, dim or dim² entries.
    Expression
    entry(Graph                         &graph,
          const std::vector<Expression> &tensor,
          const unsigned int             dim,
          const unsigned int             i,
          const unsigned int             j)
    {
      if (tensor.size() == dim * dim)
        return tensor[i * dim + j];
      return i == j ? tensor[i % tensor.size()] : graph.constant(0);
    }


    /// A + α_T |v| I + (α_L − α_T) v vᵀ / |v|
    std::vector<Expression>
    add_dispersion(Graph &graph, const Coefficients &given, const std::vector<Expression> &v)
    {
      const unsigned int dim   = v.size();
      const Expression   along = given.dispersivity.value[0], across = given.dispersivity.value[1];

      Expression square = graph.constant(0);
      for (const Expression component : v)
        square = graph.sum(square, graph.product(component, component));
      const Expression speed = graph.apply(Operation::sqrt, square);

      // A maximum, unlike a comparison, does not count as a jump.
      const Expression excess =
        graph.quotient(graph.difference(along, across),
                       graph.apply(Operation::max, speed, graph.constant(1e-150)));

      std::vector<Expression> tensor;
      for (unsigned int i = 0; i < dim; ++i)
        for (unsigned int j = 0; j < dim; ++j)
          {
            Expression dispersion = graph.product(excess, graph.product(v[i], v[j]));
            if (i == j)
              dispersion = graph.sum(dispersion, graph.product(across, speed));
            tensor.push_back(graph.sum(entry(graph, given.diffusion.value, dim, i, j), dispersion));
          }
      return tensor;
    }


    /// ∂s/∂t + div(vu − A∇u) + cu, for the exact solution.
    Expression
    derive_source(Graph                  &graph,
                  const MaterialFormulas &material,
                  const Coefficients     &given,
                  const Settings         &settings)
    {
      const Expression u        = *settings.exact_solution.value;
      const auto       at_exact = [&](const Expression datum) {
        return graph.substitute(datum, Variable::solution, u);
      };

      std::vector<Expression> flux;
      for (unsigned int d = 0; d < settings.dimension; ++d)
        flux.push_back(
          graph.difference(graph.product(material.velocity[d], u), material.exact_flux[d]));

      Expression rate = at_exact(material.reaction);
      if (settings.is_advective.value_or(false))
        rate = graph.difference(rate, divergence(graph, material.velocity, settings));
      const Expression steady =
        graph.sum(divergence(graph, flux, settings), graph.product(rate, u));
      if (!settings.stores())
        return steady;
      return graph.sum(steady, graph.derivative(at_exact(given.content.value), Variable::time));
    }
  } // namespace


  MaterialFormulas::MaterialFormulas(Graph              &graph,
                                     const Coefficients &given,
                                     const Settings     &settings)
  {
    const unsigned int dim = settings.dimension;

    velocity = given.velocity.value;
    for (unsigned int d = velocity.size(); d < dim; ++d)
      velocity.push_back(settings.flow.value ? graph.variable(velocity_variable(d)) :
                                               graph.constant(0));
    drive = given.drive.value;
    drive.resize(dim, graph.constant(0));

    const auto with_velocity = [&](Expression datum) {
      for (unsigned int d = 0; d < dim; ++d)
        datum = graph.substitute(datum, velocity_variable(d), velocity[d]);
      return datum;
    };

    diffusion = given.dispersivity.value.empty() ? given.diffusion.value :
                                                   add_dispersion(graph, given, velocity);
    std::transform(diffusion.begin(), diffusion.end(), diffusion.begin(), with_velocity);
    reaction = with_velocity(given.reaction.value);
    source   = with_velocity(given.source.value.value_or(graph.constant(0)));

    const std::optional<Expression> &exact = settings.exact_solution.value;
    if (!exact)
      return;

    for (unsigned int i = 0; i < dim; ++i)
      {
        Expression flux = graph.constant(0);
        for (unsigned int j = 0; j < dim; ++j)
          flux = graph.sum(flux,
                           graph.product(entry(graph, diffusion, dim, i, j),
                                         graph.difference(graph.derivative(*exact, j), drive[j])));
        exact_flux.push_back(graph.substitute(flux, Variable::solution, *exact));
      }

    if (given.source.value && !settings.manufactures)
      return;

    std::vector<Expression> differentiated = exact_flux;
    differentiated.insert(differentiated.end(), velocity.begin(), velocity.end());
    if (settings.stores())
      differentiated.push_back(given.content.value);
    if (!graph.coupled_variables(differentiated).empty())
      settings.exact_solution.origin.refuse(
        "a source cannot be derived from it, since a coupled case gives the flux or the content no "
        "formula.\n  Set Source too.");

    const Expression imbalance =
      graph.difference(source, graph.substitute(source, Variable::solution, *exact));
    source = graph.sum(imbalance, derive_source(graph, *this, given, settings));
  }


  Expression
  divergence(Graph &graph, const std::vector<Expression> &vector, const Settings &settings)
  {
    Expression sum = graph.constant(0);
    for (unsigned int d = 0; d < vector.size(); ++d)
      sum = graph.sum(sum, graph.derivative(vector[d], d));
    if (settings.axisymmetric.value)
      sum = graph.sum(sum, graph.quotient(vector[0], graph.coordinate(0)));
    return sum;
  }
} // namespace fve
