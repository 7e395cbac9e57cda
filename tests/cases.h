#pragma once

#include "study/solve.h"
#include "study/study.h"

#include <gtest/gtest.h>

#include <filesystem>

// Cases for tests are lists of overrides, such as "Mesh/Cells=8", on the defaults.

namespace fve::cases
{
  using Case = std::vector<std::string>;

  Case
  operator+(Case a, const Case &b);

  inline const Processes world{MPI_COMM_WORLD};

  inline const Case insulated{"Boundary default/Type=Neumann"};

  /// Zhang and Tang's example.
  Case
  paper();

  /// A seeded, rough distortion of the unit square or cube, which leaves its sides flat.
  Case
  distorted(unsigned int dim, unsigned int seed, unsigned int cells = 6);

  /// A full tensor that is constant and not symmetric.
  Case
  full_tensor(unsigned int dim);


  /// A new directory, the same on all processes, that is removed with all in it.
  class Scratch
  {
  public:
    explicit Scratch(const Processes &processes = {});

    ~Scratch();

    /// Returns the file's path.
    std::string
    write(const std::string &name, const std::string &text) const;

    std::string
    read(const std::string &name) const;

    std::filesystem::path path;

  private:
    Processes processes;
  };


  Settings
  settings_of(const Case &overrides, const std::string &file = "");

  /// The whole study, without ParaView files.
  Summary
  run(const Case &overrides, const Processes &processes = {}, const std::string &file = "");

  /// Of prm/NAME.prm.
  Summary
  run_example(const std::string &name, const Case &overrides = {});

  /// The whole study with its files, which stay in this directory.
  Summary
  run_in(const Scratch   &scratch,
         const Case      &overrides,
         bool             resumes   = false,
         const Processes &processes = {});

  /// Of the last cycle.
  MethodResult
  result_of(const Summary &summary, Method method = Method::fve);

  double
  error_of(const MethodResult &result, const std::string &name);

  double
  outflow_of(const MethodResult &result, const std::string &name);

  double
  total_outflow(const MethodResult &result);

  /// Over the last two cycles of global refinement.
  double
  order_of(const Summary &summary, const std::string &error, Method method = Method::fve);

  /// One of the run's warnings that has this word, or nothing.
  std::string
  warning_with(const std::string &word, const Summary &summary);

  /// The message with which the case is refused, or nothing.
  std::string
  refusal_of(const Case &overrides, const Processes &processes = {});


  /// The case on its first mesh, of which a seeded choice of cells is refined in several rounds.
  template <int dim>
  struct Posed
  {
    explicit Posed(const Case      &overrides,
                   unsigned int     rounds    = 0,
                   unsigned int     seed      = 0,
                   const Processes &processes = {});

    /// With any rounds, the settings must allow local refinement.
    Posed(Settings given, unsigned int rounds, unsigned int seed, const Processes &processes);

    Solved<dim>
    solve() const
    {
      TimeObserver<dim> nobody;
      return solve_and_analyse(settings, setup, 0, {}, nobody);
    }

    Settings   settings;
    Setup<dim> setup;
  };


  /// Calls `test(std::integral_constant<int, dim>)` for 2D and 3D.
  template <typename Test>
  void
  in_2d_and_3d(const Test &test)
  {
    {
      SCOPED_TRACE("2D");
      test(std::integral_constant<int, 2>());
    }
    SCOPED_TRACE("3D");
    test(std::integral_constant<int, 3>());
  }
} // namespace fve::cases

#define EXPECT_CONTAINS(text, part) EXPECT_PRED_FORMAT2(::testing::IsSubstring, part, text)
