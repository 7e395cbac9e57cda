#include "expression/wording.h"
#include "input/subsections.h"

namespace fve
{
  namespace
  {
    // Those of deal.II's formats that DataOutInterface::write can put into a stream.
    const std::vector<std::string> general_formats =
      {"vtu", "vtk", "gnuplot", "tecplot", "ucd", "dx", "gmv", "deal.II intermediate"};
    const std::vector<std::string> plane_formats = {"eps", "svg", "povray"};


    Form<std::string>
    format()
    {
      Form<std::string> form = forms::text(Pattern::one_choice);
      form.pattern.choices   = general_formats;
      form.pattern.choices.insert(
        form.pattern.choices.end(), plane_formats.begin(), plane_formats.end());
      return form;
    }


    class OutputSubsection : public Subsection
    {
    public:
      explicit OutputSubsection(Settings &settings)
        : Subsection(settings, "Output", "What is measured and written.")
        , output(settings.output)
      {
        add("Directory",
            output.directory,
            "",
            forms::text(Pattern::output_path),
            "Relative to the working directory. Empty: `output/` and the name of the case file.");
        add(
          "Fields",
          output.fields,
          "last",
          forms::choice<FieldOutput>(
            {{"last", FieldOutput::last}, {"all", FieldOutput::all}, {"none", FieldOutput::none}}),
          "The cycles whose solution is written. In time, each at every output time.");
        add("Format",
            output.format,
            "vtu",
            format(),
            "Of the solution, by deal.II's name for it. The last three are for 2D.");
        add("Analysis",
            output.analysis,
            "true",
            forms::boolean(),
            "False leaves out errors, recovery, estimate and imbalance, for timing.");
        add("Probes",
            output.probes,
            "",
            forms::points(),
            "Points at which the value and the gradient are reported, as in `0.6, 0.2; 0.3, 0.5`.");
        add("Control volumes",
            output.control_volumes,
            "false",
            forms::boolean(),
            "Write a ParaView file of the last cycle's control volumes, with their balance. It "
            "needs FVE and Analysis.");
        add("Nodal values",
            output.nodal_values,
            "false",
            forms::boolean(),
            "Write the nodal values to a CSV file, with every digit.");
        add("Sensitivities",
            sensitivities,
            "",
            forms::text(Pattern::text, ","),
            "Definitions by which every Result is differentiated, as in `k, h`.");
      }

    private:
      void
      finish(ValueReader &reader) override
      {
        for (const std::string_view definition : split_list(sensitivities.value, ','))
          settings.questions.sensitivities.push_back(
            reader.definition(definition, sensitivities.origin));
        if (!sensitivities.value.empty() && settings.questions.results.empty())
          refuse_ignored(parameter(sensitivities), "the case has no Result", "add one");

        if (settings.dimension == 3 &&
            std::count(plane_formats.begin(), plane_formats.end(), output.format) > 0)
          parameter(output.format)
            .origin.refuse(
              output.format +
              " draws two dimensions only, and Dimension is 3.\n  Write one of these: " +
              joined(general_formats, ", ") + ".");
        if (output.control_volumes)
          require_analysis(
            settings, parameter(output.control_volumes), "the balance of the control volumes");
      }

      OutputSettings &output;
      Text            sensitivities;
    };
  } // namespace


  const MakeSubsection subsections::output = make_subsection<OutputSubsection>;
} // namespace fve
