#include <fve/input/conversion.h>
#include <fve/input/read_settings.h>

#include <filesystem>

namespace fve
{
  Settings
  read_settings(const std::string_view          bytes,
                const std::string              &file,
                const std::vector<std::string> &overrides)
  {
    const Parameters parameters = read_parameters(bytes, file, overrides);
    const Section   &top_level  = parameters.at("").front();

    Settings settings;
    settings.dimension = std::stoi(top_level["Dimension"].value);

    const std::string methods = top_level["Methods"].value;
    if (methods.find("FVE") != std::string::npos)
      settings.methods.push_back(Method::fve);
    if (methods.find("Galerkin") != std::string::npos)
      settings.methods.push_back(Method::galerkin);

    // Fields come first, so that definitions can use them.
    ValueReader                 reader(settings.graph, settings.dimension);
    const std::vector<Section> &fields = parameters.at("Field");
    for (unsigned int i = 0; i < fields.size(); ++i)
      reader.add_field(fields[i], i);
    reader.add_definitions(top_level["Definitions"]);

    convert_mesh(parameters, reader, settings);
    convert_problem(parameters, reader, settings);
    convert_study(parameters, reader, settings);

    if (settings.output.directory.empty())
      settings.output.directory = "output" / std::filesystem::path(file).stem();
    settings.effective_parameters = write_parameters(parameters);
    return settings;
  }
} // namespace fve
