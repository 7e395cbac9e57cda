// This machine's arithmetic and memory limits, and how near assembly and smoothing come to them.

#include "base/runtime.h"
#include "discretization/assemble.h"
#include "input/read_settings.h"
#include "linear_algebra/patch_matrix.h"
#include "mesh/mesh.h"

#include <fmt/format.h>

#include <chrono>

namespace
{
  using namespace fve;

  template <typename Work>
  double
  best_seconds(const Work &work)
  {
    double best = HUGE_VAL;
    for (int repeat = 0; repeat < 5; ++repeat)
      {
        const auto start = std::chrono::steady_clock::now();
        work();
        best = std::min(
          best, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
      }
    return best;
  }


  double
  peak_flops()
  {
    constexpr unsigned int n_tasks = 256, n_steps = 200000, n_chains = 12;

    const auto multiply_and_add = [](const std::size_t task, std::size_t) {
      std::array<Batch, n_chains> chains;
      for (unsigned int i = 0; i < n_chains; ++i)
        chains[i] = double(task + i);
      for (unsigned int step = 0; step < n_steps; ++step)
        for (Batch &chain : chains)
          chain = chain * 0.999 + 0.5;
      return chains;
    };
    return 2. * n_lanes * n_chains * n_steps * n_tasks /
           best_seconds([&] { map_chunks(n_tasks, 1, multiply_and_add); });
  }


  /// As the smoother does, it mostly reads.
  double
  peak_bandwidth()
  {
    constexpr std::size_t n = 1 << 24;
    const Array<double>   a = zeros(n), b = zeros(n), c = zeros(n);
    Array<double>         d = zeros(n);
    return 5. * sizeof(double) * n / best_seconds([&] {
             for_each_index(
               n, [a = a.data(), b = b.data(), c = c.data(), d = d.data()](std::size_t i) {
                 d[i] += a[i] * b[i] + c[i];
               });
           });
  }


  template <int dim>
  void
  measure_kernels(const Processes &processes, const double flops, const double bandwidth)
  {
    const std::vector<std::string> box{fmt::format("Dimension={}", dim),
                                       dim == 2 ? "Mesh/Cells=2048" : "Mesh/Cells=128",
                                       "Equation/Source=1"};

    const Settings    settings = read_settings("", "limits", box);
    const Mesh<dim>   mesh(settings, processes);
    const Domain<dim> domain =
      claim_domain(std::make_shared<const Problem>(make_problem(settings, {})),
                   mesh.make_grid(),
                   GridContext<dim>{mesh.materials(), mesh.boundaries(), {}, {}});

    // On a box: the conormal and each vertex's flux at a sub-face point, a row at a sub-cell point.
    constexpr double n = n_vertices<dim>;
    constexpr double flops_per_cell =
      dim * n * n / 4 * (4 * dim * dim + 2 * dim * n) + n * n * (2 * n + 5);
    const double assembly = flops_per_cell * domain.grid.n_global_cells() /
                            best_seconds([&] { assemble_system(domain, Solution()); });

    // A step reads the stencil, a vector of doubles and one of floats, and reads and writes a
    // third.
    const Stencils<dim> matrix =
      dynamic_cast<const PatchMatrix<dim> &>(*assemble_system(domain, Solution()).matrix).stencils;
    const Array<double> rhs = zeros(matrix.n_slots);
    const Array<float>  damping(matrix.n_slots, 0);
    Array<double>       x         = rhs;
    const double        smoothing = (4. * matrix.size + 28) * matrix.n_slots / best_seconds([&] {
                               matrix.template multiply<Stencils<dim>::Digits::six>(
                                 x,
                                 [next = x.data(), b = rhs.data(), d = damping.data()](
                                   std::size_t i, double old, double product) {
                                   next[i] = old + d[i] * (b[i] - product);
                                 });
                             });

    fmt::print("  {}D: assembly {:.1f} GFLOP/s ({:.0f}%), smoothing {:.1f} GB/s ({:.0f}%)\n",
               dim,
               assembly / 1e9,
               100 * assembly / flops,
               smoothing / 1e9,
               100 * smoothing / bandwidth);
  }
} // namespace


int
main() // NOLINT(bugprone-exception-escape): the benchmark reports a crash
{
  const Runtime runtime;
  const double  flops = peak_flops(), bandwidth = peak_bandwidth();
  fmt::print("  the machine: {:.1f} GFLOP/s, {:.1f} GB/s\n", flops / 1e9, bandwidth / 1e9);
  measure_kernels<2>(runtime.processes, flops, bandwidth);
  measure_kernels<3>(runtime.processes, flops, bandwidth);
}
