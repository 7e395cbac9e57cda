#include "formats/text.h"
#include "mesh/generator_call.h"

#include <boost/algorithm/string/classification.hpp>
#include <boost/algorithm/string/split.hpp>
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <numeric>

namespace fve
{
  namespace
  {
    using Value = GeneratorCall::Value;


    struct Signature
    {
      const char  *name;
      const char  *parameters;
      unsigned int least_dim = 2;
    };

    constexpr Signature signatures[] = {
      {"hyper_cube", "left right colorize"},
      {"subdivided_hyper_cube", "repetitions left right colorize"},
      {"hyper_rectangle", "p1 p2 colorize"},
      {"subdivided_hyper_rectangle", "subdivisions p1 p2 colorize"},
      {"general_cell", "corners colorize"},
      {"simplex", "vertices"},
      {"hyper_L", "left right colorize"},
      {"hyper_cube_slit", "left right colorize"},
      {"enclosed_hyper_cube", "left right thickness colorize"},
      {"hyper_cross", "sizes colorize"},
      {"cheese", "holes"},
      {"hyper_ball", "center radius attach_manifold"},
      {"hyper_ball_balanced", "center radius"},
      {"half_hyper_ball", "center radius"},
      {"quarter_hyper_ball", "center radius"},
      {"hyper_shell", "center inner_radius outer_radius n_cells colorize"},
      {"half_hyper_shell", "center inner_radius outer_radius n_cells colorize"},
      {"quarter_hyper_shell", "center inner_radius outer_radius n_cells colorize"},
      {"eccentric_hyper_shell", "inner_center outer_center inner_radius outer_radius n_cells"},
      {"concentric_hyper_shells",
       "center inner_radius outer_radius n_shells skewness n_cells colorize"},
      {"cylinder", "radius half_length"},
      {"truncated_cone", "radius_0 radius_1 half_length"},
      {"hyper_cube_with_cylindrical_hole", "inner_radius outer_radius L repetitions colorize"},
      {"plate_with_a_hole",
       "inner_radius outer_radius pad_bottom pad_top pad_left pad_right center polar_manifold_id "
       "tfi_manifold_id L n_slices colorize"},
      {"channel_with_cylinder", "shell_region_width n_shells skewness colorize"},
      {"subdivided_cylinder", "repetitions radius half_length", 3},
      {"cylinder_shell", "length inner_radius outer_radius n_cells n_axial_cells", 3},
      {"torus", "R r n_cells phi", 3},
      {"moebius", "n_cells n_rotations R r", 3}};


    std::vector<std::string>
    split(const std::string &text, const char *separator)
    {
      std::vector<std::string> pieces;
      boost::split(pieces, text, boost::is_any_of(separator));
      if (pieces.size() > 1 && trim(pieces.back()).empty())
        pieces.pop_back();
      return pieces;
    }


    bool
    is_among(const std::string &word, const std::initializer_list<std::string_view> words)
    {
      return std::find(words.begin(), words.end(), word) != words.end();
    }


    bool
    is_flag(const std::string &parameter)
    {
      return is_among(parameter, {"colorize", "attach_manifold"});
    }


    /// NaN stands for what is no number.
    Value
    parse(const std::string &argument)
    {
      const std::string word = lower_case(trim(argument));
      if (is_among(word, {"true", "yes", "false", "no"}))
        return {{is_among(word, {"true", "yes"}) ? 1. : 0.}};

      Value value;
      for (const std::string &row : split(argument, ";"))
        {
          value.emplace_back();
          for (const std::string &entry : split(row, ","))
            value.back().push_back(to_number(trim(entry)).value_or(NAN));
        }
      return value;
    }


    /// What a parameter takes, which its name tells.
    struct Form
    {
      std::string wording;
      std::size_t n_rows = 1, n_columns = 1; ///< no columns: any number of them
      double      least = -HUGE_VAL, most = HUGE_VAL;
      bool        is_whole = false;

      bool
      fits(const Value &value) const
      {
        const auto fits_entry = [&](const double x) {
          return x >= least && x <= most && (!is_whole || x == std::floor(x));
        };
        return value.size() == n_rows &&
               std::all_of(value.begin(), value.end(), [&](const std::vector<double> &row) {
                 return (n_columns == 0 || row.size() == n_columns) &&
                        std::all_of(row.begin(), row.end(), fits_entry);
               });
      }
    };


    Form
    form_of(const std::string &parameter, const Value &value, const unsigned int dim)
    {
      constexpr double tiny   = 1e-300;
      const auto       counts = [](const unsigned int n, const int least) {
        const std::string wording =
          n == 1 ? fmt::format("a whole number from {}", least) :
                         fmt::format("{} whole numbers from {}, separated by \",\"", n, least);
        return Form{wording, 1, n, double(least), 1e9, true};
      };
      const auto points = [&](const unsigned int n) {
        return Form{fmt::format("{} points of {} coordinates, separated by \";\"", n, dim), n, dim};
      };

      if (is_flag(parameter))
        return {"true or false", 1, 1, 0, 1, true};
      if (is_among(parameter, {"center", "inner_center", "outer_center", "p1", "p2"}))
        return {fmt::format("a point of {} coordinates", dim), 1, dim};
      if (parameter == "corners" || parameter == "vertices")
        return points(parameter == "corners" ? 1U << dim : dim + 1);
      if (parameter == "subdivisions" && value.size() > 1)
        return {fmt::format("{} rows of positive steps, separated by \";\"", dim), dim, 0, tiny};
      if (parameter == "subdivisions" || parameter == "holes")
        return counts(dim, 1);
      if (parameter == "sizes")
        return counts(2 * dim, 0);
      if (parameter == "repetitions" || starts_with(parameter, "n_") ||
          parameter.find("_id") != parameter.npos)
        return counts(1, 0);
      if (parameter == "left" || parameter == "right" || (parameter == "L" && dim == 2))
        return {"a number"};
      if (starts_with(parameter, "pad_") || parameter == "skewness" ||
          parameter == "shell_region_width")
        return {"a number from 0", 1, 1, 0};
      return {"a positive number", 1, 1, tiny};
    }


    const Signature &
    find_signature(const Setting<std::string> &generator, const unsigned int dim)
    {
      std::vector<std::string_view> names;
      for (const Signature &signature : signatures)
        if (signature.least_dim <= dim)
          {
            if (lower_case(signature.name) == lower_case(generator.value))
              return signature;
            names.emplace_back(signature.name);
          }
      generator.origin.refuse(
        fmt::format("\"{}\" is no generator of {} in {}D.\n  Choose one of: {}.",
                    generator.value,
                    dim == 2 ? "quadrilaterals" : "hexahedra",
                    dim,
                    fmt::join(names, ", ")));
    }
  } // namespace


  GeneratorCall::GeneratorCall(const MeshSettings &settings, const unsigned int dim)
    : dim(dim)
    , origin(settings.generator_arguments.origin)
  {
    const Signature &signature = find_signature(settings.generator, dim);
    name                       = signature.name;
    parameters                 = split(signature.parameters, " ");
    for (const std::string &argument : split(settings.generator_arguments.value, ":"))
      values.push_back(parse(argument));

    require(values.size() == parameters.size() && !settings.generator_arguments.value.empty(),
            fmt::format("all {} of its arguments", parameters.size()));
    for (std::size_t p = 0; p < parameters.size(); ++p)
      {
        const Form form = form_of(parameters[p], values[p], dim);
        require(form.fits(values[p]), fmt::format("{} to be {}", parameters[p], form.wording));
      }
    check_relations();
    check_counts();
  }


  bool
  GeneratorCall::has(const std::string &parameter) const
  {
    return std::count(parameters.begin(), parameters.end(), parameter) > 0;
  }


  const Value &
  GeneratorCall::operator[](const std::string &parameter) const
  {
    return values.at(std::find(parameters.begin(), parameters.end(), parameter) -
                     parameters.begin());
  }


  double
  GeneratorCall::number(const std::string &parameter) const
  {
    return (*this)[parameter][0][0];
  }


  double
  GeneratorCall::count_cells() const
  {
    double count = 1;
    for (std::size_t p = 0; p < parameters.size(); ++p)
      if (const std::string &parameter = parameters[p];
          parameter == "subdivisions" && values[p].size() > 1)
        for (const std::vector<double> &steps : values[p])
          count *= static_cast<double>(steps.size());
      else if (parameter == "sizes")
        count += std::accumulate(values[p][0].begin(), values[p][0].end(), 0.);
      else if (starts_with(parameter, "n_") ||
               is_among(parameter, {"subdivisions", "holes", "repetitions"}))
        for (const double n : values[p][0])
          count *= std::max(parameter == "holes" ? 2 * n + 1 : n, 1.);
      else if (starts_with(parameter, "pad_"))
        count *= std::sqrt(1 + number(parameter) / number("outer_radius"));

    // Where deal.II chooses the counts, it makes the cells about square.
    const double wall = has("outer_radius") ? number("outer_radius") - number("inner_radius") : 1;
    if (has("outer_radius") && has("n_cells") && number("n_cells") == 0 &&
        (dim == 2 || has("length")))
      count *= 2 * M_PI * number("outer_radius") / wall;
    if (has("length") && number("n_axial_cells") == 0)
      count *= 1 + number("length") / wall;
    if (has("radius_0") && dim == 3)
      count *= 5 + 5 * number("half_length") / std::max(number("radius_0"), number("radius_1"));
    return name == "subdivided_hyper_cube" ? std::pow(count, dim) : count;
  }


  std::string
  GeneratorCall::arguments(const bool colorize) const
  {
    std::vector<std::string> texts;
    for (std::size_t p = 0; p < parameters.size(); ++p)
      {
        std::vector<std::string> rows;
        for (const std::vector<double> &row : values[p])
          rows.push_back(fmt::format("{}", fmt::join(row, ",")));
        const bool is_set = values[p][0][0] != 0 && (colorize || parameters[p] != "colorize");
        texts.push_back(is_flag(parameters[p]) ? fmt::to_string(is_set) :
                                                 fmt::format("{}", fmt::join(rows, ";")));
      }
    return fmt::format("{}", fmt::join(texts, ":"));
  }


  void
  GeneratorCall::require(const bool condition, const std::string &what) const
  {
    if (!condition)
      origin.refuse(
        fmt::format("{} needs {}.\n  Write them as {}.", name, what, fmt::join(parameters, " : ")));
  }


  void
  GeneratorCall::check_relations() const
  {
    for (const auto &[less, more] :
         {std::pair("left", "right"), {"inner_radius", "outer_radius"}, {"r", "R"}})
      require(!has(less) || number(less) < number(more),
              fmt::format("{} to be below {}", less, more));

    for (unsigned int d = 0; d < dim && has("p1"); ++d)
      {
        const double width = std::abs((*this)["p2"][0][d] - (*this)["p1"][0][d]);
        require(width > 0, "p1 and p2 to differ in every direction");
        if (has("subdivisions") && (*this)["subdivisions"].size() > 1)
          {
            const std::vector<double> &steps = (*this)["subdivisions"][d];
            require(std::abs(std::accumulate(steps.begin(), steps.end(), -width)) <= 1e-12 * width,
                    "the steps of each direction to add up to the distance from p1 to p2");
          }
      }

    if (has("inner_center"))
      {
        double square = 0;
        for (unsigned int d = 0; d < dim; ++d)
          square += std::pow((*this)["inner_center"][0][d] - (*this)["outer_center"][0][d], 2);
        require(std::sqrt(square) + number("inner_radius") < number("outer_radius"),
                "the inner sphere to lie within the outer one");
      }
    if (has("shell_region_width"))
      require(number("shell_region_width") < 0.05 &&
                (number("shell_region_width") > 0 || number("n_shells") == 0),
              "shell_region_width to lie between 0 and 0.05");
    if (has("phi"))
      require(number("phi") <= 2 * M_PI + 1e-15, "phi to be at most 2*pi");
    if (has("tfi_manifold_id"))
      require(number("tfi_manifold_id") != number("polar_manifold_id"),
              "two different manifold ids");
  }


  void
  GeneratorCall::check_counts() const
  {
    const auto at_least = [&](const std::string &parameter, const int least) {
      require(number(parameter) >= least, fmt::format("{} to be at least {}", parameter, least));
    };
    if (name == "concentric_hyper_shells")
      at_least("n_shells", 1);
    if (name == "plate_with_a_hole" && dim == 3)
      at_least("n_slices", 2);
    if (has("repetitions") && (dim == 3 || !has("L")))
      at_least("repetitions", 1);
    if (name == "moebius")
      {
        at_least("n_cells", 5);
        require(number("n_rotations") <= number("n_cells"), "n_rotations to be at most n_cells");
      }
    if (name == "torus")
      at_least("n_cells", 3);

    // With 0, deal.II chooses the number of a shell's cells.
    if (!has("outer_radius") || !has("n_cells") || number("n_cells") == 0)
      return;
    const double n = number("n_cells");
    if (dim == 2 || name == "cylinder_shell")
      at_least("n_cells", starts_with(name, "quarter") ? 1 : starts_with(name, "half") ? 2 : 3);
    else if (starts_with(name, "quarter"))
      require(n == 3, "n_cells to be 0 or 3 in 3D");
    else if (!starts_with(name, "half"))
      require(std::exp2(std::round(std::log2(n / 6))) == n / 6 && n >= 6,
              "n_cells to be 0, or 6 times a power of 2, in 3D");
  }
} // namespace fve
