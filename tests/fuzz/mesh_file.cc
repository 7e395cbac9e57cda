// Whatever the bytes, a mesh is refused or keeps the promises of MeshFile.

#include "base/errors.h"
#include "base/threads.h"
#include "formats/mesh_file.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <set>

// One thread, so that a finding repeats.
unsigned int
fve::n_threads()
{
  return 1;
}


void
fve::for_each_chunk(const std::size_t                                    n,
                    const std::size_t                                    chunk_size,
                    const std::function<void(std::size_t, std::size_t)> &work)
{
  for (std::size_t first = 0; first < n; first += chunk_size)
    work(first, std::min(n, first + chunk_size));
}


namespace
{
  bool
  all_below(const std::vector<unsigned int> &indices, const std::size_t n)
  {
    return std::all_of(indices.begin(), indices.end(), [&](unsigned int i) { return i < n; });
  }


  bool
  all_finite(const std::vector<std::array<double, 3>> &points)
  {
    return std::all_of(points.begin(), points.end(), [](const auto &p) {
      return std::isfinite(p[0]) && std::isfinite(p[1]) && std::isfinite(p[2]);
    });
  }


  bool
  is_sound(const fve::MeshFile &mesh, const unsigned int dim)
  {
    const std::size_t n_cells = mesh.cell_labels.size();
    const std::set    used(mesh.cell_vertices.begin(), mesh.cell_vertices.end());
    return n_cells > 0 && mesh.cell_vertices.size() == n_cells << dim &&
           mesh.face_vertices.size() == mesh.face_labels.size() << (dim - 1) &&
           (mesh.curved_points.empty() ||
            mesh.curved_points.size() == n_cells * (dim == 2 ? 9 : 27)) &&
           used.size() == mesh.vertices.size() &&
           all_below(mesh.cell_vertices, mesh.vertices.size()) &&
           all_below(mesh.face_vertices, mesh.vertices.size()) &&
           all_below(mesh.cell_labels, mesh.materials.size()) &&
           all_below(mesh.face_labels, mesh.boundaries.size()) && all_finite(mesh.vertices) &&
           all_finite(mesh.curved_points) &&
           std::all_of(mesh.marks.begin(),
                       mesh.marks.end(),
                       [&](const fve::Mark &mark) {
                         return mark.label < mesh.boundaries.size() &&
                                all_below(mark.vertices, mesh.vertices.size());
                       }) &&
           std::all_of(mesh.arrays.begin(), mesh.arrays.end(), [&](const fve::CellArray &array) {
             return all_below(mesh.cell_elements, array.values.size() / array.n_components);
           });
  }
} // namespace


extern "C" int
LLVMFuzzerTestOneInput(const std::uint8_t *data, const std::size_t size)
{
  const std::string_view bytes(reinterpret_cast<const char *>(data), size);

  // The options depend on the bytes, so that a finding repeats.
  fve::MeshOptions options;
  options.merge_nodes      = size % 2 == 1;
  options.dirichlet_groups = {"1", "5", "a"};
  if (bytes.find("k x") != bytes.npos)
    options.arrays = {{"k x", {}}};
  if (!options.arrays.empty() && size % 3 == 0)
    options.material_array = options.arrays[0];

  for (const unsigned int dim : {2, 3})
    try
      {
        if (!is_sound(fve::parse_mesh(bytes, "fuzz", dim, options), dim))
          std::abort();
      }
    catch (const fve::InputError &)
      {
      }
  return 0;
}
