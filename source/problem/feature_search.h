#pragma once

#include "problem/tiles.h"

namespace fve
{
  /// What a datum's missed values are weighed against.
  enum class Criterion
  {
    amount,    ///< ∫|f|, as for a source
    variation, ///< ∫|f − mean|, as for a temperature, whose zero is arbitrary
    ratio      ///< the value nearby, as for a conductivity. Only a rise counts
  };


  /// A value that a datum really takes in a tile, far beyond its samples there and nearby.
  template <int dim>
  struct Feature
  {
    Index    cell = 0;
    Vec<dim> place{};
    /// The tile's missed integral, by the Yardstick.
    double share = 0;
  };


  /// Below this share in all, features do not matter.
  constexpr double negligible_share = 0.002;


  /// Looks in the owned tiles for what the samples of a function of the coordinates miss. Each list
  /// in `rules` has the places in [0, 1] at which a method samples along each direction. Clusters
  /// of cells are passed over where intervals prove the function flat or smooth. Collective.
  template <int dim>
  std::vector<Feature<dim>>
  find_features(Graph                                  &graph,
                Expression                              function,
                Criterion                               criterion,
                const Tiles<dim>                       &tiles,
                const std::vector<std::vector<double>> &rules);


  /// What a rule misses of a function's integral, by the Yardstick.
  struct Roughness
  {
    /// With the tiles' signs, and without.
    double net = 0, total = 0;

    /// This process's, in which it misses the most.
    std::vector<Index> cells;
  };

  /// Each of the rule's places has the same weight. With `is_thorough`, it passes over far less.
  /// Collective.
  template <int dim>
  Roughness
  find_roughness(Graph                     &graph,
                 Expression                 function,
                 Criterion                  criterion,
                 const Tiles<dim>          &tiles,
                 const std::vector<double> &rule,
                 bool                       is_thorough);
} // namespace fve
