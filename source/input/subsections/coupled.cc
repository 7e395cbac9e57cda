#include "input/subsections.h"

namespace fve
{
  namespace
  {
    /// Its file is opened with the case's own, in case_files.cc.
    class CoupledSubsection : public Subsection
    {
    public:
      explicit CoupledSubsection(Settings &settings)
        : Subsection(
            settings,
            "Coupled NAME",
            "Another case on this mesh and clock. Expressions may use `NAME`, `NAME_x`, `NAME_y`, "
            "`NAME_z`, `NAME_content` and `NAME_dissipation`. See [coupling.md](coupling.md).")
      {
        add("File",
            file,
            "",
            forms::text(Pattern::input_path),
            "Required. An ordinary case file. Its Mesh, Time and Refinement are the main case's.");
      }

    private:
      std::string file;
    };
  } // namespace

  const MakeSubsection subsections::coupled = make_subsection<CoupledSubsection>;
} // namespace fve
