#include <fmt/format.h>

#include <iterator>
#include <numeric>
#include <regex>
#include <sstream>

#include "cases.h"

namespace fve::cases
{
  namespace
  {


    /// Of a Matrix Market file, or of a CSV file, without its first line.
    std::vector<double>
    numbers_in(std::string text)
    {
      std::replace(text.begin(), text.end(), ',', ' ');
      std::istringstream in(text.substr(text.find('\n')));
      return {std::istream_iterator<double>(in), {}};
    }


    std::size_t
    count(const std::string &text, const std::string &part)
    {
      std::size_t n = 0;
      for (std::size_t at = 0; (at = text.find(part, at)) != text.npos; ++at)
        ++n;
      return n;
    }
  } // namespace


  TEST(ParallelMatrices, AreThoseOfTheFormsInTheOrderOfTheNodalValues)
  {
    for (const unsigned int degree : {1, 2})
      for (const char *mass : {"lumped", "consistent"})
        {
          const Processes all{MPI_COMM_WORLD};
          const Scratch   scratch(all);
          run_in(scratch,
                 {"Equation/Diffusion=3",
                  "Equation/Reaction=2",
                  "Equation/Source=7",
                  "Equation/Capacity=5",
                  "Boundary default/Type=Robin",
                  "Boundary default/Transfer coefficient=1",
                  "Boundary default/Value=1000",
                  "Output/Matrices=true",
                  "Output/Nodal values=true",
                  fmt::format("Discretization/Degree={}", degree),
                  fmt::format("Discretization/Mass matrix={}", mass)},
                 false,
                 all);

          // Its columns are x, y, fve and galerkin.
          const std::vector<double> nodes = numbers_in(scratch.read("nodal-values.csv"));
          for (const auto &[method, column] : {std::pair("fve", 2), std::pair("galerkin", 3)})
            {
              const auto times = [&, method = method](const std::string &name,
                                                      const std::size_t  its_column) {
                const std::vector<double> entries = numbers_in(scratch.read(method + name));
                EXPECT_EQ(entries.size(), 3 + 3 * entries.at(2));
                std::vector<double> product(entries.at(0));
                for (std::size_t e = 3; e < entries.size(); e += 3)
                  product.at(entries[e] - 1) +=
                    entries[e + 2] * nodes.at(4 * std::size_t(entries[e + 1] - 1) + its_column);
                return product;
              };
              const std::vector<double> rhs = numbers_in(
                                          scratch.read(method + std::string("-rhs.mtx"))),
                                        flows    = times("-stiffness.mtx", column),
                                        contents = times("-mass.mtx", 0);
              ASSERT_EQ(4 * flows.size(), nodes.size());
              for (std::size_t i = 0; i < flows.size(); ++i)
                EXPECT_NEAR(flows[i], rhs.at(i + 2), 1e-5);
              EXPECT_NEAR(std::accumulate(rhs.begin() + 2, rhs.end(), 0.), 7 + 4 * 1000, 1e-8);
              EXPECT_NEAR(std::accumulate(contents.begin(), contents.end(), 0.), 2.5, 1e-12);
            }
        }
  }


  TEST(ParallelStressPoints, AreEachDrawnOnce)
  {
    // 4² cells have 7² within, and 4³ cells 7³.
    for (const auto &[more, n] : std::vector<std::pair<std::string, int>>{
           {"Dimension=2", 49}, {"Dimension=3", 343}, {"Discretization/Degree=3", 144}})
      {
        const Processes all{MPI_COMM_WORLD};
        const Scratch   scratch(all);
        run_in(
          scratch, {"Equation/Exact solution=exp(x*y)", "Output/Fields=last", more}, false, all);
        const std::string file = scratch.read("stress-points.vtu");
        EXPECT_CONTAINS(file, fmt::format("NumberOfPoints=\"{}\"", n));
        EXPECT_CONTAINS(file, "galerkin_gradient_error");
      }
  }


  TEST(Columns, ChooseOneTableAndItsPlot)
  {
    const Scratch scratch;
    const Case    study{"Equation/Exact solution=x^3",
                     "Discretization/Degree=2",
                     "Refinement/Cycles=3",
                     "Result own/Value=sqrt(integral((u - x^3)^2))"};
    run_in(scratch, study + Case{"Output/Columns=H1, own"});
    const std::string table = scratch.read("convergence.tex"),
                      plot  = scratch.read("convergence.svg");
    EXPECT_EQ(count(table, "\\begin{tabular}"), 1U);
    EXPECT_EQ(count(table, "multicolumn{4}"), 2U);
    EXPECT_EQ(count(table, "$2.00$"), 4U);
    EXPECT_EQ(count(table, "$3.00$"), 4U);
    for (const char *label : {"slope 2", "slope 3", "Galerkin h1"})
      EXPECT_CONTAINS(plot, label);
    EXPECT_EQ(count(plot, "energy"), 0U);

    EXPECT_CONTAINS(refusal_of(study + Case{"Output/Columns=stress_points"}), "gauss_points");
    EXPECT_CONTAINS(refusal_of({"Output/Columns=l2"}), "Exact solution");
  }


  TEST(PaperFiles, HaveEachDegreesOwnOrders)
  {
    const Scratch scratch;
    run_in(scratch,
           {"Methods=FVE",
            "Equation/Exact solution=exp(x)*sin(2*y)",
            "Refinement/Strategy=rebuild",
            "Refinement/Cycles=4",
            "Mesh/Cells=8*2^mod(cycle, 2)",
            "Discretization/Degree=1 + 2*floor(cycle/2)",
            "Output/Columns=energy"});
    const std::string table = scratch.read("convergence.tex"),
                      plot  = scratch.read("convergence.svg");
    EXPECT_CONTAINS(table, "degree & $h$");
    EXPECT_CONTAINS(scratch.read("convergence.csv"), R"("cells","unknowns","degree",)");
    EXPECT_TRUE(std::regex_search(table, std::regex(R"(\$3\$ & \$0.177\$ & \S+ & -- )"))) << table;
    EXPECT_CONTAINS(plot, "slope 1");
    EXPECT_CONTAINS(plot, "slope 3");
  }
} // namespace fve::cases
