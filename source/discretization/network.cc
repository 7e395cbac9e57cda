#include "base/partition.h"
#include "discretization/network.h"

#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/vector.h>

// A link's flow is its estimate plus area × (λ_from − λ_to), with a pressure λ in each sector.

namespace fve
{
  namespace
  {
    /// The few sectors of one control volume, with their links. Both go by their places in the list
    /// of all sectors.
    struct Cluster
    {
      std::vector<Index>         sectors;
      std::vector<Network::Link> links;
    };


    /// Replaces the excesses of the cluster's sectors by their pressures.
    void
    find_pressures(const Cluster           &cluster,
                   const std::vector<bool> &is_open,
                   std::vector<double>     &excesses)
    {
      const unsigned int n = cluster.sectors.size();

      double unit = 0;
      for (const Network::Link &link : cluster.links)
        unit += link.area;

      dealii::FullMatrix<double> matrix(n, n);
      for (const Network::Link &link : cluster.links)
        {
          const Index from = place_in<Index>(cluster.sectors, link.from),
                      to   = place_in<Index>(cluster.sectors, link.to);
          for (const auto &[i, j] : {std::pair(from, to), std::pair(to, from)})
            {
              matrix(i, i) += link.area / unit;
              matrix(i, j) -= link.area / unit;
            }
        }

      // Without an open sector, a multiple of Σλ in each equation takes up what is left over.
      const bool is_closed = std::none_of(cluster.sectors.begin(),
                                          cluster.sectors.end(),
                                          [&](const Index sector) { return is_open[sector]; });

      dealii::Vector<double> rhs(n), pressures(n);
      for (unsigned int i = 0; i < n; ++i)
        {
          const Index sector = cluster.sectors[i];
          rhs[i]             = is_open[sector] ? 0 : excesses[sector] / unit;
          for (unsigned int j = 0; j < n; ++j)
            matrix(i, j) = is_open[sector] ? i == j : matrix(i, j) + is_closed;
        }

      matrix.gauss_jordan();
      matrix.vmult(pressures, rhs);
      for (unsigned int i = 0; i < n; ++i)
        excesses[cluster.sectors[i]] = pressures[i];
    }
  } // namespace


  std::vector<double>
  Network::find_flows(const Processes &processes) const
  {
    std::vector<Link> all_links = processes.gather(links);

    std::vector<Sector> sectors;
    for (const Link &link : all_links)
      sectors.insert(sectors.end(), {link.from, link.to});
    sort_and_drop_repeats(sectors);
    const auto is_linked = [&](const Sector sector) {
      return std::binary_search(sectors.begin(), sectors.end(), sector);
    };

    std::vector<double> excesses(sectors.size());
    for (const Gain &gain : processes.gather(gains))
      if (is_linked(gain.sector))
        excesses[place_in(sectors, gain.sector)] += gain.amount;

    std::vector<bool> is_open(sectors.size());
    for (const Sector sector : processes.gather(open_sectors))
      if (is_linked(sector))
        is_open[place_in(sectors, sector)] = true;

    Partition volumes(sectors.size());
    for (Link &link : all_links)
      {
        link.from = place_in(sectors, link.from);
        link.to   = place_in(sectors, link.to);
        excesses[link.from] -= link.estimate;
        excesses[link.to] += link.estimate;
        volumes.unite(link.from, link.to);
      }

    std::vector<Cluster> clusters(sectors.size());
    for (Index sector = 0; sector < sectors.size(); ++sector)
      clusters[volumes.lowest_with(sector)].sectors.push_back(sector);
    for (const Link &link : all_links)
      clusters[volumes.lowest_with(link.from)].links.push_back(link);

    std::vector<double> &pressures = excesses;
    for (const Cluster &cluster : clusters)
      if (!cluster.sectors.empty())
        find_pressures(cluster, is_open, pressures);

    std::vector<double> flows;
    flows.reserve(links.size());
    for (const auto &[from, to, estimate, area] : links)
      flows.push_back(
        estimate + area * (pressures[place_in(sectors, from)] - pressures[place_in(sectors, to)]));
    return flows;
  }
} // namespace fve
