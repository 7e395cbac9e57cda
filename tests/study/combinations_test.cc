#include <deal.II/base/multithread_info.h>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <random>

#include "histories.h"

// Seeded mixtures of the features.

namespace fve::cases
{
  namespace
  {
    Case
    random_mixture(const unsigned int dim, const unsigned int seed)
    {
      std::mt19937 random(seed);
      const auto   maybe = [&](const Case &feature) { return random() % 2 ? feature : Case{}; };

      Case mixture =
        distorted(dim, seed, dim == 2 ? 8 : 4) + Case{"Equation/Initial value=1 + x*y",
                                                      "Time/End=0.2",
                                                      "Time/Step=0.05",
                                                      "Time/Output times=0.1",
                                                      "Boundary ymin/Value=1 + sin(5*t)*x",
                                                      "Boundary default/Type=Neumann"};
      for (const Case &feature :
           {Case{"Equation/Diffusion=0.1*(1 + u^2)"},
            Case{"Equation/Content=u + 0.3*u^3"},
            Case{"Equation/Reaction=1 + t", "Equation/Source=x - y*t"},
            Case{dim == 2 ? "Equation/Velocity=1 + y; x*t" : "Equation/Velocity=1 + y; x*t; z",
                 "Equation/Dispersivity=0.05; 0.01",
                 "Boundary xmin/Value=1"},
            Case{
              "Material m/Where=y > 0.5", "Material m/Diffusion=5", "Material m/Initial value=2"},
            Case{"Boundary xmax/Type=Robin",
                 "Boundary xmax/Transfer coefficient=1 + u^2",
                 "Boundary xmax/Value=t"},
            Case{dim == 2 ? "Well w/Position=0.3, 0.6" : "Well w/Position=0.3, 0.6, 0.5",
                 "Well w/Rate=if(t > 0.07, 0.3, 0)"},
            Case{"Discretization/Monotone=true"},
            Case{"Time/Order=1"}})
        mixture = mixture + maybe(feature);
      return dim == 2 ? mixture + maybe({"Coordinates=Axisymmetric"}) : mixture;
    }
  } // namespace


  TEST(ParallelMixtures, CloseTheirBudgetsAndAgreeWithOneProcess)
  {
    in_2d_and_3d([](const auto dim) {
      for (unsigned int seed = 0; seed < (dim == 2 ? 10 : 3); ++seed)
        {
          const Case mixture = random_mixture(dim, seed);
          SCOPED_TRACE(fmt::format("{}", fmt::join(mixture, "\n")));

          const Posed<dim>  posed(mixture, 0, 0, {MPI_COMM_WORLD});
          const CycleResult shared = posed.solve().result;
          const CycleResult alone  = Posed<dim>(mixture).solve().result;
          for (const auto &[method, result] : shared.methods)
            {
              EXPECT_LT(lost(*result.history), 1e-7) << name_of(method);

              // The limiter weighs an edge between processes in its parts.
              const bool is_limited =
                method == Method::fve && posed.setup.domain.problem->is_stabilised();
              EXPECT_NEAR(result.history->moments.back().content /
                            alone.methods.at(method).history->moments.back().content,
                          1,
                          is_limited ? 1e-3 : 1e-8)
                << name_of(method);
            }
          EXPECT_LT(*shared.methods.at(Method::fve).imbalance, 1e-6);
        }
    });
  }


  TEST(Threads, DoNotChangeAnyDigit)
  {
    const unsigned int usual = dealii::MultithreadInfo::n_threads();
    for (const Case &problem : {paper() + Case{"Mesh/Cells=192"},
                                distorted(3, 1, 21) + full_tensor(3) + Case{"Equation/Source=1"},
                                Case{"Mesh/Cells=192",
                                     "Methods=FVE",
                                     "Equation/Diffusion=0.01*(1 + u^2)",
                                     "Equation/Velocity=1; y",
                                     "Equation/Source=1",
                                     "Time/End=0.01",
                                     "Time/Step=0.005",
                                     "Time/Output times=0.01"}})
      {
        std::vector<std::vector<double>> figures;
        for (const unsigned int n_threads : {1, 3})
          {
            dealii::MultithreadInfo::set_thread_limit(n_threads);
            std::vector<double> &all = figures.emplace_back();
            for (const auto &[method, result] : results_of(run(problem)))
              {
                all.insert(all.end(),
                           {result.max,
                            *result.imbalance,
                            *result.net_source,
                            result.bound ? result.bound->estimate : 0});
                for (const auto &list : {result.errors, result.outflows})
                  for (const Figure &figure : list)
                    all.push_back(figure.value);
              }
          }
        EXPECT_EQ(figures[0], figures[1]) << problem.back();
      }
    dealii::MultithreadInfo::set_thread_limit(usual);
  }
} // namespace fve::cases
