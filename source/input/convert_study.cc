#include <fve/input/conversion.h>

namespace fve
{
  namespace
  {
    RefinementSettings
    read_refinement(const Section &section, ValueReader &reader)
    {
      const Text cycles           = section["Cycles"];
      const Text maximum_unknowns = section["Maximum unknowns"];

      RefinementSettings refinement;
      refinement.cycles.origin = cycles.origin;
      if (!cycles.value.empty())
        refinement.cycles.value = reader.integer(cycles, 1, 1'000'000);
      refinement.adaptive         = section["Strategy"].value == "adaptive";
      refinement.tolerance        = reader.number(section["Tolerance"]);
      refinement.maximum_unknowns = {reader.integer(maximum_unknowns, 0, 1'000'000'000'000'000'000),
                                     maximum_unknowns.origin};

      if (refinement.tolerance < 0)
        section["Tolerance"].origin.refuse("an error is never negative.\n  Write a fraction, such "
                                           "as 0.01 for 1%, or 0 for no tolerance.");
      return refinement;
    }


    SolverSettings
    read_solver(const Section &section, ValueReader &reader)
    {
      const std::map<std::string, SolverType> types = {{"auto", SolverType::automatic},
                                                       {"multigrid", SolverType::multigrid},
                                                       {"amg", SolverType::amg},
                                                       {"direct", SolverType::direct}};
      SolverSettings                          solver;
      solver.type               = types.at(section["Type"].value);
      solver.tolerance          = reader.number(section["Tolerance"]);
      solver.maximum_iterations = reader.integer(section["Maximum iterations"], 1, 1'000'000'000);

      if (solver.tolerance <= 0 || solver.tolerance >= 1)
        section["Tolerance"].origin.refuse("this is the factor by which the residual shrinks.\n  "
                                           "Write a number between 0 and 1, such as 1e-10.");
      if (solver.type == SolverType::direct &&
          solver.maximum_iterations != SolverSettings().maximum_iterations)
        refuse_ignored(section["Maximum iterations"].origin,
                       "the direct solver does not iterate",
                       "choose another Type");
      return solver;
    }


    OutputSettings
    read_output(const Section &section, ValueReader &reader)
    {
      const std::map<std::string, FieldOutput> fields = {
        {"none", FieldOutput::none}, {"last", FieldOutput::last}, {"all", FieldOutput::all}};
      OutputSettings output;
      output.directory       = section["Directory"].value;
      output.fields          = fields.at(section["Fields"].value);
      output.analysis        = section["Analysis"].value == "true";
      output.control_volumes = section["Control volumes"].value == "true";
      output.nodal_values    = section["Nodal values"].value == "true";
      output.probes          = {reader.points(section["Probes"]), section["Probes"].origin};
      return output;
    }


    /// For a setting that needs `what`, a result of the analysis of FVE's solution.
    void
    require_analysis(const Settings &settings, const Text &setting, const std::string &what)
    {
      if (settings.methods.front() != Method::fve)
        setting.origin.refuse("this needs " + what +
                              ", which only FVE has.\n  Remove it, or add FVE to Methods.");
      if (!settings.output.analysis)
        setting.origin.refuse(
          "this needs " + what +
          ", but Output/Analysis is false.\n  Remove it, or set Analysis = true.");
    }
  } // namespace


  void
  convert_study(const Parameters &parameters, ValueReader &reader, Settings &settings)
  {
    const Section &discretization = parameters.at("Discretization").front();
    const Section &refinement     = parameters.at("Refinement").front();
    const Section &output         = parameters.at("Output").front();

    settings.quadrature_points = reader.integer(discretization["Quadrature points"], 1, 10);
    settings.refinement        = read_refinement(refinement, reader);
    settings.solver            = read_solver(parameters.at("Solver").front(), reader);
    settings.output            = read_output(output, reader);

    if (settings.refinement.adaptive)
      require_analysis(
        settings, refinement["Strategy"], "the error estimate for adaptive refinement");
    if (settings.refinement.tolerance > 0)
      require_analysis(settings, refinement["Tolerance"], "the error estimate");
    if (settings.output.control_volumes)
      require_analysis(settings, output["Control volumes"], "the balance of the control volumes");
  }
} // namespace fve
