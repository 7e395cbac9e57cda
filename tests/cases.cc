#include "formats/text.h"
#include "input/read_settings.h"
#include "problem/fields.h"
#include "study/first_mesh.h"

#include <fmt/format.h>

#include <fstream>
#include <random>

#include "cases.h"

namespace fve::cases
{
  Case
  operator+(Case a, const Case &b)
  {
    a.insert(a.end(), b.begin(), b.end());
    return a;
  }


  Case
  paper()
  {
    return {"Equation/Diffusion=exp(2*x) + y^3 + 1; exp(x + y); exp(x + y); exp(2*y) + x^3 + 1",
            "Equation/Reaction=2 + x + y",
            "Equation/Exact solution=2*sin(2*pi*x)*sin(3*pi*y)"};
  }


  Case
  distorted(const unsigned int dim, const unsigned int seed, const unsigned int cells)
  {
    std::mt19937 random(seed);
    const auto   wave = [&] { return 5 + random() % 800 / 100.; };

    // Each row of the shift's Jacobian adds up to under 1, so no refinement folds.
    std::string map;
    for (unsigned int d = 0; d < dim; ++d)
      {
        const double a = wave(), b = wave(), c = wave();
        map += fmt::format("{0}{1} + {2}*{1}*(1 - {1})*sin({3}*x + {4}*y + {5}*{6})",
                           d == 0 ? "" : "; ",
                           "xyz"[d],
                           3 / (4 + a + b + c),
                           a,
                           b,
                           c,
                           dim == 3 ? "z" : "1");
      }
    return {
      fmt::format("Dimension={}", dim), fmt::format("Mesh/Cells={}", cells), "Mesh/Map=" + map};
  }


  Case
  full_tensor(const unsigned int dim)
  {
    return {dim == 2 ? "Equation/Diffusion=3; 1; 0.5; 2" :
                       "Equation/Diffusion=3; 1; 0; 0.5; 2; 0.5; 0; 0.5; 1"};
  }


  Scratch::Scratch(const Processes &processes)
    : processes(processes)
  {
    path = std::filesystem::temp_directory_path() /
           fmt::format("fve-test-{:.0f}", processes.max(std::random_device()()));
    if (processes.rank() == 0)
      std::filesystem::create_directory(path);
    MPI_Barrier(processes.communicator);
  }


  Scratch::~Scratch()
  {
    MPI_Barrier(processes.communicator);
    std::error_code ignored;
    if (processes.rank() == 0)
      std::filesystem::remove_all(path, ignored);
  }


  std::string
  Scratch::write(const std::string &name, const std::string &text) const
  {
    if (processes.rank() == 0)
      std::ofstream(path / name) << text;
    MPI_Barrier(processes.communicator);
    return path / name;
  }


  std::string
  Scratch::read(const std::string &name) const
  {
    return read_file(path / name, {});
  }


  Settings
  settings_of(const Case &overrides, const std::string &file)
  {
    return file.empty() ? read_settings("", "test.prm", overrides) :
                          read_settings(read_file(file, {}), file, overrides);
  }


  Summary
  run(const Case &overrides, const Processes &processes, const std::string &file)
  {
    const Scratch scratch(processes);
    std::ostream  nowhere(nullptr);
    return run_study(
      settings_of(
        Case{"Output/Fields=none", "Output/Directory=" + scratch.path.string()} + overrides, file),
      processes,
      {nowhere, nowhere});
  }


  Summary
  run_example(const std::string &name, const Case &overrides)
  {
    return run(overrides, {}, FVE_SOURCE_DIR "/prm/" + name + ".prm");
  }


  Summary
  run_in(const Scratch   &scratch,
         const Case      &overrides,
         const bool       resumes,
         const Processes &processes)
  {
    Settings settings = settings_of(overrides + Case{"Output/Directory=" + scratch.path.string()});
    settings.output.resumes = resumes;
    std::ostream nowhere(nullptr);
    return run_study(settings, processes, {nowhere, nowhere});
  }


  MethodResult
  result_of(const Summary &summary, const Method method)
  {
    return summary.cycles.back().methods.at(method);
  }


  double
  error_of(const MethodResult &result, const std::string &name)
  {
    return find_figure(result.errors, name).value();
  }


  double
  outflow_of(const MethodResult &result, const std::string &name)
  {
    return find_figure(result.outflows, name).value();
  }


  double
  total_outflow(const MethodResult &result)
  {
    double sum = 0;
    for (const Figure &outflow : result.outflows)
      sum += outflow.value;
    return sum;
  }


  double
  order_of(const Summary &summary, const std::string &error, const Method method)
  {
    return std::log2(error_of(summary.cycles.end()[-2].methods.at(method), error) /
                     error_of(result_of(summary, method), error));
  }


  std::string
  warning_with(const std::string &word, const Summary &summary)
  {
    for (const std::string &warning : summary.warnings())
      if (warning.find(word) != std::string::npos)
        return warning;
    return "";
  }


  std::string
  refusal_of(const Case &overrides, const Processes &processes)
  {
    try
      {
        run(overrides, processes);
        return "";
      }
    catch (const InputError &error)
      {
        return error.what();
      }
  }


  template <int dim>
  Posed<dim>::Posed(const Case        &overrides,
                    const unsigned int rounds,
                    const unsigned int seed,
                    const Processes   &processes)
    : Posed(settings_of(
              Case{fmt::format("Dimension={}", dim),
                   rounds > 0 ? "Refinement/Strategy=adaptive" : "Refinement/Strategy=global"} +
              overrides),
            rounds,
            seed,
            processes)
  {
  }


  template <int dim>
  Posed<dim>::Posed(Settings           given,
                    const unsigned int rounds,
                    const unsigned int seed,
                    const Processes   &processes)
    : settings(std::move(given))
  {
    Mesh<dim>        mesh = make_first_mesh<dim>(settings, processes);
    Log              log;
    const Problems   problems = make_problems(settings, mesh, mesh.make_grid(), log);
    Domains<dim>     domains  = fit_domains(settings, problems, mesh, mesh.make_grid());
    const Grid<dim> &grid     = domains.own.grid;
    for (unsigned int round = 0; round < rounds; ++round)
      {
        // The choice goes by position, so it is the same for any number of processes.
        std::vector<Index> cells;
        for (Index cell = 0; cell < grid.n_owned_cells(); ++cell)
          {
            double phase = seed + round;
            for (const double coordinate : grid.centre(cell).entries)
              phase = 37.7 * (phase + coordinate);
            if (std::sin(phase) > 0.8)
              cells.push_back(cell);
          }
        mesh.refine(grid, cells);
        domains = fit_domains(settings, problems, mesh, mesh.make_grid());
      }
    setup = make_setup(settings, std::move(domains));
  }

  template struct Posed<2>;
  template struct Posed<3>;
} // namespace fve::cases
