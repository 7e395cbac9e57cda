// Each result of Zhang and Tang's paper; see doc/method.md.


#include "discretization/assemble.h"

#include <random>

#include "cases.h"

namespace fve::cases
{
  namespace
  {
    /// a(v, w), with w's test function.
    double
    form(const Domain<2>     &domain,
         const Method         method,
         const Array<double> &v,
         const Array<double> &w)
    {
      double         sum = 0;
      const Solution zero(method);
      make_assembler(form_of_flows(domain, zero, zero.method, Linearisation::tangent))(
        0,
        domain.grid.n_owned_cells(),
        cell_by_cell<2>([&](const Index cell, const CellSystem<2> &system) {
          const auto nodes = domain.grid.nodes_of(cell);
          for (unsigned int i = 0; i < 4; ++i)
            for (unsigned int j = 0; j < 4; ++j)
              sum += w[nodes[i]] * system.matrix[i][j] * v[nodes[j]];
        }));
      return sum;
    }


    const Summary &
    paper_study()
    {
      static const Summary summary = run(paper() + Case{"Mesh/Cells=16", "Refinement/Cycles=6"});
      return summary;
    }
  } // namespace


  TEST(Lemma2_1, AFunctionAndItsDualInterpolantHaveTheSameIntegrals)
  {
    // By linearity it is enough that each shape function φ has ∫φ = ∫Π*φ.
    const auto integrals_agree = [](const Rule<2> &rule) {
      for (unsigned int v = 0; v < 4; ++v)
        {
          double difference = 0;
          for (const RulePoint<2> &q : rule.points)
            difference += (q.shape[v] - (q.sub_cell == v)) * q.weight;
          EXPECT_NEAR(difference, 0, 1e-15);
        }
    };
    integrals_agree(Rules<2>::get(2).on_sub_cells);
    for (const Rule<2> &edge : Rules<2>::get(2).on_face_shares)
      integrals_agree(edge);
  }


  TEST(Lemma2_2, TheFormIsCoercive)
  {
    // The paper's A has no eigenvalue below 1, and its c none below 2.
    std::mt19937 random(1);
    for (const char *cells : {"Mesh/Cells=8", "Mesh/Cells=32"})
      {
        const Posed<2> problem(paper() + Case{cells}), h1_norm({cells, "Equation/Reaction=1"});
        for (unsigned int trial = 0; trial < 20; ++trial)
          {
            const double  a = random() % 100, b = random() % 100;
            Array<double> v;
            for (const Vec<2> &p : problem.setup.domain.grid.positions)
              v.push_back(p[0] * (1 - p[0]) * p[1] * (1 - p[1]) * std::cos(a * p[0] + b * p[1]));
            EXPECT_GE(form(problem.setup.domain, Method::fve, v, v),
                      form(h1_norm.setup.domain, Method::galerkin, v, v));
          }
      }
  }


  TEST(Lemmas3_1And3_2And4_2, TheCellFormsDifferByAMixedDerivativeTerm)
  {
    const double   hx = 0.7, hy = 0.3, a11 = 3, a22 = 2;
    const Posed<2> cell(full_tensor(2) + Case{"Mesh/Cells=1", "Mesh/Upper corner=0.7, 0.3"});
    const auto     mixed_derivative = [&](const Array<double> &f) {
      const auto at = cell.setup.domain.grid.at_vertices(f, 0);
      return (at[0] - at[1] - at[2] + at[3]) / (hx * hy);
    };

    const Array<double> v{0.3, -1.1, 2.0, 0.4}, w{1.5, 0.2, -0.7, 0.9};
    EXPECT_NEAR(form(cell.setup.domain, Method::fve, v, w) -
                  form(cell.setup.domain, Method::galerkin, v, w),
                (hx * hy * hy * hy * a11 + hx * hx * hx * hy * a22) / 24 * mixed_derivative(v) *
                  mixed_derivative(w),
                1e-12);
  }


  TEST(Theorems3_1And3_2, TheSolutionIsSupercloseToTheInterpolant)
  {
    EXPECT_NEAR(order_of(paper_study(), "h1"), 1, 0.01);
    for (const char *error : {"superclose", "l2", "nodal_max"})
      EXPECT_NEAR(order_of(paper_study(), error), 2, 0.01) << error;
  }


  TEST(Theorem4_1, SuperclosenessHoldsInTheMaximumNorm)
  {
    EXPECT_NEAR(order_of(paper_study(), "superclose_max"), 2, 0.05);
  }


  TEST(Theorem4_2, TheAveragedGradientIsOfSecondOrderAtTheStressPoints)
  {
    for (const char *error : {"vertices", "edges", "centres"})
      EXPECT_NEAR(order_of(paper_study(), error), 2, 0.01) << error;
  }


  TEST(Table1, IsReproducedOnMeshesFourTimesFinerThanItsLabels)
  {
    const double printed[] = {1.212, 3.099e-1, 7.856e-2, 1.969e-2, 4.949e-3, 1.243e-3};
    for (unsigned int row = 0; row < 6; ++row)
      EXPECT_NEAR(error_of(paper_study().cycles[row].methods.at(Method::fve), "stress_points") /
                    printed[row],
                  1,
                  row == 0 ? 0.045 : 0.01);
  }


  TEST(PapersProblem, BalancesWithFveAndNotWithGalerkin)
  {
    for (const CycleResult &cycle : paper_study().cycles)
      EXPECT_LT(cycle.methods.at(Method::fve).imbalance.value(), 1e-8);
    EXPECT_GT(paper_study().cycles[0].methods.at(Method::galerkin).imbalance.value(), 1e-4);
  }


  TEST(PapersProblem, HasASharpBound)
  {
    for (const CycleResult &cycle : paper_study().cycles)
      {
        const MethodResult &result = cycle.methods.at(Method::fve);
        EXPECT_GE(result.bound->estimate, error_of(result, "energy"));
        EXPECT_LE(result.bound->estimate, 1.7 * error_of(result, "energy"));
        EXPECT_TRUE(result.bound->caveats.empty());
      }
  }
} // namespace fve::cases
