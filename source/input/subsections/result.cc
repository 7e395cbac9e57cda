#include "input/subsections.h"

namespace fve
{
  namespace
  {
    class ResultSubsection : public Subsection
    {
    public:
      explicit ResultSubsection(Settings &settings)
        : Subsection(
            settings,
            "Result NAME",
            "A figure that the run ends with. [results.md](results.md) lists what it may use.")
      {
        add("Value",
            result.value,
            "",
            Form<Expression>{&ValueReader::formula},
            "Required. As in `-outflow(inside)/25 - 0.42`.");
        add("Unit", result.unit, "", forms::text(), "Text for the report.");
      }

    private:
      void
      finish(ValueReader &reader) override
      {
        require(parameter(result.value), "highest()");
        result.name   = name;
        result.origin = parameter(result.value).origin;
        reader.add_result(result);
        settings.questions.results.push_back(result);
      }

      ResultSettings result;
    };
  } // namespace


  const MakeSubsection subsections::result = make_subsection<ResultSubsection>;
} // namespace fve
