#include "expression/wording.h"
#include "formats/text.h"
#include "input/subsections.h"

#include <fmt/format.h>

#include <map>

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
        add("Errors where",
            output.errors_where,
            "",
            forms::expression({Allowed::t}),
            "The errors count only the cells at whose centre this is not zero, and the points at "
            "which it is not. Empty: all.");
        add(
          "Columns",
          columns,
          "",
          forms::text(Pattern::text, ","),
          "The figures of the printed table, convergence.tex and the plot, as in `l2, superclose, "
          "stress_points`: errors, `estimate`, `iterations` or Results. Empty: the main ones.");
        add("Matrices",
            output.matrices,
            "false",
            forms::boolean(),
            "Write each method's stiffness matrix, mass matrix and right-hand side on the last "
            "mesh, in Matrix Market's format.");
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
        if (output.errors_where.value && !settings.exact_solution.value)
          refuse_ignored(parameter(output.errors_where), "there is no Exact solution", "set one");
        choose_columns();
        if (output.control_volumes)
          require_analysis(
            settings, parameter(output.control_volumes), "the balance of the control volumes");
      }

      /// The title of each figure that the run will have, by its name in Columns.
      std::map<std::string, std::string>
      offered_columns() const
      {
        std::map<std::string, std::string> titles;
        const auto                         offer = [&](const bool                      is_there,
                               const std::vector<std::string> &names,
                               const std::string              &suffix = "") {
          for (const std::string &figure : is_there ? names : std::vector<std::string>())
            titles[figure] = figure + suffix;
        };
        const bool has_errors = settings.exact_solution.value && output.analysis,
                   is_linear  = settings.degree.value == 1;
        offer(has_errors, {"l2", "h1", "energy", "nodal_max", "superclose"}, " error");
        offer(has_errors && is_linear,
              {"stress_points",
               "vertices",
               "edges",
               "centres",
               "recovered",
               "recovered_l2",
               "superclose_max"},
              " error");
        offer(has_errors && is_linear && settings.dimension == 3, {"faces"}, " error");
        if (has_errors)
          titles["gauss_points"] = is_linear ? "centres error" : "gauss_points error";
        offer(output.analysis && settings.methods.front() == Method::fve &&
                !settings.time.end.value,
              {"estimate"});
        offer(output.analysis, {"imbalance"});
        offer(settings.time.end.value.has_value(), {"steps"});
        offer(true, {"iterations", "min", "max"});
        for (const ResultSettings &result : settings.questions.results)
          titles[result.name] = "result " + result.name;
        return titles;
      }

      void
      choose_columns()
      {
        const std::map<std::string, std::string> titles = offered_columns();
        std::vector<std::string>                 names;
        names.reserve(titles.size());
        for (const auto &entry : titles)
          names.push_back(entry.first);

        for (const std::string_view typed : split_list(columns.value, ','))
          {
            auto found = titles.find(std::string(unquote(typed)));
            found      = found == titles.end() ? titles.find(lower_case(typed)) : found;
            if (found == titles.end())
              columns.origin.refuse(fmt::format(
                "this run has no figure {}{}.\n  Write some of these: {}.",
                in_quotes(typed),
                settings.exact_solution.value ? "" : ", and errors need an Exact solution",
                joined(names, ", ")));
            output.columns.push_back(found->second);
          }
      }

      OutputSettings &output;
      Text            columns, sensitivities;
    };
  } // namespace


  const MakeSubsection subsections::output = make_subsection<OutputSubsection>;
} // namespace fve
