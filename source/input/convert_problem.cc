#include <fve/input/conversion.h>

#include <fmt/core.h>

#include <algorithm>

namespace fve
{
  namespace
  {
    constexpr double max_field_values = 1U << 31;


    Text
    required(const Section &section, const std::string &parameter, const std::string &example)
    {
      Text text = section[parameter];
      if (text.value.empty())
        section.origin.refuse(
          fmt::format("{0} is missing.\n  Add it, as in \"set {0} = {1}\".", parameter, example));
      return text;
    }


    /// Empty entries keep the values that `coefficients` comes with.
    Coefficients
    read_coefficients(const Section     &section,
                      ValueReader       &reader,
                      const unsigned int dim,
                      Coefficients       coefficients)
    {
      if (const auto diffusion = reader.expressions(section["Diffusion"]); !diffusion.value.empty())
        {
          const std::size_t n = diffusion.value.size();
          if (n != 1 && n != dim && n != dim * dim)
            diffusion.origin.refuse(
              fmt::format("{} entries make no tensor in {}D.\n  Give 1, {} (the diagonal) or {} "
                          "(row by row), separated by \";\".",
                          n,
                          dim,
                          dim,
                          dim * dim));
          coefficients.diffusion = diffusion;
        }
      if (const Formula reaction = reader.formula(section["Reaction"]); reaction.value)
        coefficients.reaction = {*reaction.value, reaction.origin};
      if (const Formula source = reader.formula(section["Source"]); source.value)
        coefficients.source = source;
      return coefficients;
    }


    FieldSettings
    read_field_settings(const Section &section, ValueReader &reader, const unsigned int dim)
    {
      FieldSettings field;
      field.name         = section.name;
      field.origin       = section.origin;
      field.file         = required(section, "File", "permeability.txt");
      field.keyword      = section["Keyword"].value;
      field.lower_corner = reader.point(section["Lower corner"]);
      field.upper_corner = reader.point(section["Upper corner"]);

      const auto cells =
        reader.cell_counts(required(section, "Cells", dim == 2 ? "60, 220" : "60, 220, 85"));
      const double n_values = double(cells[0]) * double(cells[1]) * double(cells[2]);
      if (n_values > max_field_values)
        section["Cells"].origin.refuse(
          fmt::format("this asks for {} values, and a field may have {}.\n  Use a coarser grid.",
                      n_values,
                      max_field_values));
      std::copy(cells.begin(), cells.end(), field.cells.begin());

      if (field.lower_corner && field.upper_corner)
        for (unsigned int d = 0; d < dim; ++d)
          if ((*field.lower_corner)[d] == (*field.upper_corner)[d])
            section["Upper corner"].origin.refuse(fmt::format(
              "both corners have the same {}.\n  Give opposite corners of the grid.", "xyz"[d]));
      return field;
    }


    BoundarySettings
    read_boundary(const Section &section, ValueReader &reader)
    {
      const Text type = section["Type"];

      BoundarySettings boundary;
      boundary.name                 = section.name;
      boundary.origin               = section.origin;
      boundary.where                = reader.formula(section["Where"]);
      boundary.condition            = type.value == "Dirichlet" ? Condition::dirichlet :
                                      type.value == "Neumann"   ? Condition::neumann :
                                                                  Condition::robin;
      boundary.value                = reader.formula(section["Value"]);
      boundary.transfer_coefficient = reader.formula(section["Transfer coefficient"]);

      if (boundary.name == "default" && boundary.where.value)
        refuse_ignored(boundary.where.origin,
                       "the default takes the faces that nothing else claims",
                       "give the subsection another name");
      if (boundary.condition != Condition::robin && boundary.transfer_coefficient.value)
        refuse_ignored(
          boundary.transfer_coefficient.origin, "the Type is " + type.value, "set Type = Robin");
      if (boundary.condition == Condition::robin && !boundary.transfer_coefficient.value)
        type.origin.refuse("a Robin boundary needs a Transfer coefficient.\n  Add one, as in \"set "
                           "Transfer coefficient = 25\".");
      return boundary;
    }


    WellSettings
    read_well(const Section &section, ValueReader &reader, const unsigned int dim)
    {
      const Text position = required(section, "Position", dim == 2 ? "0.3, 0.6" : "0.3, 0.6, 0.5");
      return {section.name,
              {reader.point(position).value(), position.origin},
              reader.number(section["Rate"]),
              {}};
    }
  } // namespace


  void
  convert_problem(const Parameters &parameters, ValueReader &reader, Settings &settings)
  {
    const unsigned int dim      = settings.dimension;
    const Section     &equation = parameters.at("Equation").front();

    settings.equation.source.origin = equation["Source"].origin;
    settings.equation               = read_coefficients(equation, reader, dim, settings.equation);
    settings.exact_solution         = reader.formula(equation["Exact solution"]);

    for (const Section &section : parameters.at("Field"))
      settings.fields.push_back(read_field_settings(section, reader, dim));
    for (const Section &section : parameters.at("Material"))
      settings.materials.push_back({section.name,
                                    section.origin,
                                    reader.formula(section["Where"]),
                                    read_coefficients(section, reader, dim, settings.equation)});
    for (const Section &section : parameters.at("Boundary"))
      settings.boundaries.push_back(read_boundary(section, reader));
    for (const Section &section : parameters.at("Well"))
      settings.wells.push_back(read_well(section, reader, dim));
  }
} // namespace fve
