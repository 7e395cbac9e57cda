#include "base/interrupt.h"
#include "base/progress.h"
#include "base/runtime.h"
#include "formats/text.h"
#include "input/read_settings.h"
#include "input/value_reader.h"
#include "study/study.h"

#include <boost/program_options.hpp>
#include <unistd.h>

#include <csignal>
#include <iostream>

namespace
{
  namespace po = boost::program_options;
  using namespace fve;

  /// A reader such as `head` may leave early. The run then goes on, and saves its results.
  volatile std::sig_atomic_t is_pipe_closed = 0;


  po::options_description
  describe_options()
  {
    po::options_description options(
      "Usage: fve CASE.prm|CASE.json [options]\n"
      "Solves ds/dt + div(v u - A grad u) + c u = f by the finite volume element method and by\n"
      "Galerkin's.\n"
      "Exit status: 0 done, 1 the run failed, 2 the input is wrong.\n\nOptions");
    auto add = options.add_options();
    add("set",
        po::value<std::vector<std::string>>()->value_name("NAME=VALUE"),
        "override a parameter, as in \"Mesh/Refinements=3\"");
    add("define",
        po::value<std::vector<std::string>>()->value_name("NAME=VALUE"),
        "replace one of the Definitions");
    add("output", po::value<std::string>()->value_name("DIR"), "write the results there");
    add("threads", po::value<int>()->value_name("N"), "threads for each process");
    add("resume", "go on from the checkpoint in the output directory");
    add("verbose", "print every table, and not only the answer");
    add("check", "validate the input, and write nothing");
    add("print-defaults", "print a .prm file with every parameter");
    add("print-reference", "print the parameter reference, in Markdown");
    add("help,h", "print this");
    add("version", "print the version");
    return options;
  }


  void
  run(const int argc, char **argv, const Runtime &runtime, Console console)
  {
    po::options_description options = describe_options();
    options.add_options()("case", po::value<std::string>());
    po::variables_map given;
    po::store(po::command_line_parser(argc, argv)
                .options(options)
                .positional(po::positional_options_description().add("case", 1))
                .run(),
              given);

    if (given.count("help"))
      console.results << describe_options();
    else if (given.count("version"))
      console.results << "fve " << FVE_VERSION << '\n';
    else if (given.count("print-defaults"))
      console.results << default_parameters();
    else if (given.count("print-reference"))
      console.results << parameter_reference();
    else if (!given.count("case"))
      throw po::error("no .prm or .json file is given");
    else
      {
        runtime.refuse_foreign_launcher();
        if (given.count("verbose"))
          console.detail = Detail::verbose;
        if (given.count("threads") && given["threads"].as<int>() < 1)
          throw po::error("--threads must be at least 1");
        if (given.count("threads"))
          runtime.use_threads(given["threads"].as<int>());

        std::vector<std::string> overrides, definitions;
        if (given.count("define"))
          definitions = given["define"].as<std::vector<std::string>>();
        if (given.count("set"))
          overrides = given["set"].as<std::vector<std::string>>();
        if (given.count("output"))
          overrides.push_back("Output/Directory=" + given["output"].as<std::string>());

        const auto &file = given["case"].as<std::string>();
        Settings    settings;
        runtime.processes.fail_together([&] {
          settings = read_settings(read_file(file, {"fve", ""}), file, overrides, definitions);
          for (const SweepSettings &sweep : settings.questions.sweeps)
            for (const std::string &definition : definitions)
              if (name_of_definition(definition) == sweep.name)
                Origin{"--define", ""}.refuse("the case sweeps over " + sweep.name +
                                              ".\n  For one value of it, use --set \"Sweep " +
                                              sweep.name + "/Values = ...\".");
        });
        settings.output.resumes = given.count("resume") > 0;
        if (given.count("check"))
          check_study(settings, runtime.processes, console);
        else
          run_study(settings, runtime.processes, console);
      }
  }


  /// Returns the exit status.
  int
  run_and_report_failure(const int argc, char **argv)
  {
    const Runtime runtime;
    const bool    speaks = runtime.processes.rank() == 0;
    std::ostream  nowhere(nullptr);
    Progress::enabled = speaks && isatty(STDERR_FILENO);

    catch_interrupts(runtime.processes);

    std::pair<int, std::string> failure;
    try
      {
        run(argc, argv, runtime, {speaks ? std::cout : nowhere, speaks ? std::cerr : nowhere});
        if (speaks && !std::cout.flush() && !is_pipe_closed)
          throw RunError("fve: cannot write to standard output.");
        return 0;
      }
    catch (const po::error &error)
      {
        failure = {2, std::string("fve: ") + error.what() + ". Try fve --help."};
      }
    catch (const InputError &error)
      {
        failure = {2, error.what()};
      }
    catch (const std::bad_alloc &)
      {
        failure = {1, out_of_memory};
      }
    catch (const std::exception &error)
      {
        failure = {1, error.what()};
      }

    const bool is_shared = runtime.have_all_failed();
    if (speaks || !is_shared)
      std::cerr << failure.second << std::endl;
    if (!is_shared)
      runtime.abort(failure.first);
    return failure.first;
  }
} // namespace


int
main(int argc, char **argv) // NOLINT(bugprone-exception-escape): only if MPI cannot start
{
  std::signal(SIGXFSZ, SIG_IGN); // a file that cannot grow is then an error like a full disk

  std::signal(SIGPIPE, [](int) { is_pipe_closed = 1; });
  const int status = run_and_report_failure(argc, argv);

  // A shell's loop stops only if the signal itself ends the process.
  if (const int signal = interrupting_signal())
    {
      std::signal(signal, SIG_DFL);
      std::raise(signal);
    }
  return status;
}
