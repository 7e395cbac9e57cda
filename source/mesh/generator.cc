#include <fve/formats/text.h>
#include <fve/mesh/generator.h>

#include <deal.II/grid/grid_generator.h>

#include <fmt/format.h>

#include <map>
#include <sstream>

namespace fve
{
  namespace
  {
    /// The cells that a subdivided_* generator would make, from its first argument.
    template <int dim>
    double
    count_subdivisions(const std::string &arguments)
    {
      std::istringstream counts(arguments.substr(0, arguments.find(':')));
      double             n_cells  = 1;
      unsigned int       n_counts = 0;
      for (std::string count; std::getline(counts, count, ','); ++n_counts)
        n_cells *= std::max(1., to_number(trim(count)).value_or(1));
      return n_counts == 1 ? std::pow(n_cells, dim) : n_cells;
    }


    /// The label of an id that has no name.
    unsigned int
    label_of(const int id, std::map<int, unsigned int> &known, Labels &labels)
    {
      const auto [entry, is_new] = known.emplace(id, labels.size());
      if (is_new)
        labels.push_back({{id, ""}});
      return entry->second;
    }
  } // namespace


  template <int dim>
  CoarseMesh<dim>
  generate(const MeshSettings &settings, const Distribution &distribution)
  {
    const std::string  name      = lower_case(settings.generator.value);
    const std::string &arguments = settings.generator_arguments.value;
    if (name.find("simplices") != std::string::npos)
      settings.generator.origin.refuse("choose a generator of quadrilaterals or hexahedra.");
    CoarseMesh<dim> mesh;
    mesh.triangulation = distribution.make_triangulation<dim>(
      starts_with(name, "subdivided_hyper_") ? count_subdivisions<dim>(arguments) : 1,
      settings.generator_arguments.origin);
    dealii::Triangulation<dim> &triangulation = *mesh.triangulation;

    try
      {
        // The L is the only capital in the names of deal.II's generators.
        const bool is_l = name.size() > 2 && name.substr(name.size() - 2) == "_l";
        dealii::GridGenerator::generate_from_name_and_arguments(
          triangulation, is_l ? name.substr(0, name.size() - 1) + 'L' : name, arguments);
      }
    catch (const dealii::ExceptionBase &error)
      {
        std::ostringstream cause;
        error.print_info(cause);
        settings.generator.origin.refuse(fmt::format(
          "deal.II cannot make \"{}\" in {}D from the Generator arguments \"{}\": {}\n"
          "  Give all the arguments of the function in GridGenerator, separated by \":\", as in\n"
          "  hyper_ball with \"0, 0 : 1 : false\".",
          settings.generator.value,
          dim,
          arguments,
          trim(cause.str())));
      }
    if (triangulation.n_cells() == 0)
      settings.generator.origin.refuse(
        fmt::format("\"{}\" makes no cells in {}D.", settings.generator.value, dim));

    std::map<int, unsigned int> materials, boundaries;
    for (const auto &cell : triangulation.cell_iterators())
      {
        cell->set_material_id(label_of(cell->material_id(), materials, mesh.materials));
        for (const auto &face : cell->face_iterators())
          if (face->at_boundary())
            face->set_boundary_id(label_of(face->boundary_id(), boundaries, mesh.boundaries));
      }
    return mesh;
  }


  template CoarseMesh<2>
  generate<2>(const MeshSettings &, const Distribution &);
  template CoarseMesh<3>
  generate<3>(const MeshSettings &, const Distribution &);
} // namespace fve
