// Each generator's volume and the area of each id, against geometry.

#include "mesh/mesh.h"

#include <fmt/format.h>

#include "cases.h"

namespace fve::cases
{
  namespace
  {
    using Areas = std::map<int, double>;

    constexpr double pi = M_PI;

    struct Measures
    {
      double volume = 0;
      Areas  areas;
    };


    Case
    generator(const unsigned int dim, const std::string &name, const std::string &arguments)
    {
      return {fmt::format("Dimension={}", dim),
              "Mesh/Generator=" + name,
              "Mesh/Generator arguments=" + arguments};
    }


    /// The volume is found by Gauss's theorem.
    template <int dim>
    Measures
    measure(const Case &overrides)
    {
      const Mesh<dim> mesh(settings_of(overrides), {});
      const Grid<dim> grid = mesh.make_grid();

      Measures result;
      for (const BoundaryFace &face : grid.boundary_faces)
        {
          // The face's normal times its area is a row of the Jacobian's cofactors at its centre.
          const auto  corners = grid.at_vertices(grid.positions, face.cell);
          Matrix<dim> tangents{};
          for (unsigned int v = 0; v < n_vertices<dim>; ++v)
            for (unsigned int d = 0; d < dim; ++d)
              if (face.has_vertex(v) && d != face.direction())
                tangents[d] += corners[v] * ((bit(v, d) ? 1. : -1.) / (dim - 1));
          const Vec<dim> normal = cofactor(tangents)[face.direction()] * face.sign();
          result.volume += dot(normal, grid.centre(face)) / dim;
          result.areas[mesh.boundaries()[face.label][0].id] += norm(normal);
        }
      return result;
    }


    /// Chords miss a curve in second order, which two meshes take out.
    template <int dim>
    void
    expect(const std::string &name,
           const std::string &arguments,
           const double       volume,
           const Areas       &areas,
           const unsigned int level = 2)
    {
      SCOPED_TRACE(fmt::format("{} in {}D: {}", name, dim, arguments));
      const Case     call   = generator(dim, name, arguments);
      const Measures coarse = measure<dim>(call + Case{fmt::format("Mesh/Refinements={}", level)});
      const Measures fine =
        measure<dim>(call + Case{fmt::format("Mesh/Refinements={}", level + 1)});

      EXPECT_NEAR((4 * fine.volume - coarse.volume) / 3 / volume, 1, 2e-3);
      ASSERT_EQ(fine.areas.size(), areas.size());
      for (const auto &[id, area] : areas)
        EXPECT_NEAR((4 * fine.areas.at(id) - coarse.areas.at(id)) / 3 / area, 1, 2e-3) << id;
    }
  } // namespace


  TEST(Generators, MakeTheirShapesIn2D)
  {
    const Areas square = {{0, 2}, {1, 2}, {2, 2}, {3, 2}},
                oblong = {{0, 2}, {1, 2}, {2, 1}, {3, 1}};
    const Areas ring   = {{0, 2 * pi}, {1, 4 * pi}};
    expect<2>("hyper_cube", "0 : 2 : true", 4, square);
    expect<2>("subdivided_hyper_cube", "3 : 0 : 2 : true", 4, square);
    expect<2>("hyper_rectangle", "1, 2 : 0, 0 : true", 2, oblong);
    expect<2>("subdivided_hyper_rectangle", "2, 3 : 0, 0 : 1, 2 : true", 2, oblong);
    expect<2>("subdivided_hyper_rectangle", "1/3, 2/3; 2 : 0, 0 : 1, 2 : true", 2, oblong);
    expect<2>("general_cell", "0, 0; 1, 0; 0, 2; 1, 2 : true", 2, oblong);
    expect<2>("simplex", "0, 0; 3, 0; 0, 4", 6, {{0, 12}});
    expect<2>("hyper_L", "-1 : 1 : true", 3, {{0, 2}, {1, 2}, {2, 1}, {3, 1}, {4, 1}, {5, 1}});
    expect<2>("hyper_cube_slit", "0 : 2 : true", 4, {{0, 8}, {1, 1}, {2, 1}});
    expect<2>("enclosed_hyper_cube", "0 : 1 : 0.5 : true", 4, {{0, 8}});
    expect<2>("hyper_cross", "1, 2, 0, 1 : true", 5, {{0, 12}});
    expect<2>("cheese", "1, 2", 13, {{0, 24}});
    expect<2>("hyper_ball", "1, 2 : 2 : false", 4 * pi, {{0, 4 * pi}});
    expect<2>("hyper_ball_balanced", "1, 2 : 2", 4 * pi, {{0, 4 * pi}});
    expect<2>("half_hyper_ball", "1, 2 : 2", 2 * pi, {{0, 2 * pi}, {1, 4}});
    expect<2>("quarter_hyper_ball", "1, 2 : 2", pi, {{0, pi}, {1, 4}});
    expect<2>("hyper_shell", "1, 2 : 1 : 2 : 0 : true", 3 * pi, ring);
    expect<2>("half_hyper_shell",
              "1, 2 : 1 : 2 : 0 : true",
              1.5 * pi,
              {{0, pi}, {1, 2 * pi}, {2, 1}, {3, 1}});
    expect<2>("quarter_hyper_shell",
              "1, 2 : 1 : 2 : 0 : true",
              0.75 * pi,
              {{0, pi / 2}, {1, pi}, {2, 1}, {3, 1}});
    expect<2>("eccentric_hyper_shell", "0.2, 0 : 0, 0 : 1 : 2 : 8", 3 * pi, ring);
    expect<2>("concentric_hyper_shells", "1, 2 : 1 : 2 : 2 : 0.1 : 0 : true", 3 * pi, ring);
    expect<2>("cylinder", "1 : 2", 8, {{0, 8}, {1, 2}, {2, 2}});
    expect<2>("truncated_cone", "4 : 1 : 2", 20, {{0, 10}, {1, 8}, {2, 2}});
    expect<2>("hyper_cube_with_cylindrical_hole",
              "0.5 : 1 : 2 : 1 : true",
              4 - pi / 4,
              {{0, 2}, {1, 2}, {2, 2}, {3, 2}, {4, pi}});
    expect<2>("plate_with_a_hole",
              "0.5 : 1 : 1 : 2 : 1 : 1 : 1, 2 : 0 : 1 : 1 : 2 : true",
              20 - pi / 4,
              {{0, 5}, {1, 5}, {2, 4}, {3, 4}, {4, pi}});
    expect<2>("channel_with_cylinder",
              "0.03 : 2 : 2 : true",
              2.2 * 0.41 - pi / 400,
              {{0, 0.41}, {1, 0.41}, {2, pi / 10}, {3, 4.4}});
  }


  TEST(Generators, MakeTheirShapesIn3D)
  {
    const Areas cube  = {{0, 4}, {1, 4}, {2, 4}, {3, 4}, {4, 4}, {5, 4}};
    const Areas brick = {{0, 6}, {1, 6}, {2, 3}, {3, 3}, {4, 2}, {5, 2}};
    const Areas shell = {{0, 4 * pi}, {1, 16 * pi}}, rod = {{0, 8 * pi}, {1, pi}, {2, pi}};
    expect<3>("hyper_cube", "0 : 2 : true", 8, cube);
    expect<3>("subdivided_hyper_cube", "2 : 0 : 2 : true", 8, cube);
    expect<3>("hyper_rectangle", "0, 0, 0 : 1, 2, 3 : true", 6, brick);
    expect<3>("subdivided_hyper_rectangle", "2, 1, 3 : 0, 0, 0 : 1, 2, 3 : true", 6, brick);
    expect<3>(
      "general_cell", "0,0,0; 1,0,0; 0,2,0; 1,2,0; 0,0,3; 1,0,3; 0,2,3; 1,2,3 : true", 6, brick);
    expect<3>("simplex", "0,0,0; 1,0,0; 0,1,0; 0,0,1", 1. / 6, {{0, 1.5 + std::sqrt(0.75)}});
    expect<3>("hyper_L", "-1 : 1 : false", 7, {{0, 24}});
    expect<3>("hyper_cube_slit", "0 : 2 : true", 4, {{0, 16}, {1, 1}, {2, 1}});
    expect<3>("enclosed_hyper_cube", "0 : 1 : 0.5 : true", 8, {{0, 24}});
    expect<3>("hyper_cross", "1, 2, 0, 1, 0, 1 : true", 6, {{0, 26}});
    expect<3>("hyper_ball", "1, 2, 3 : 1 : false", 4 * pi / 3, {{0, 4 * pi}});
    expect<3>("hyper_ball_balanced", "1, 2, 3 : 1", 4 * pi / 3, {{0, 4 * pi}});
    expect<3>("half_hyper_ball", "1, 2, 3 : 1", 2 * pi / 3, {{0, 2 * pi}, {1, pi}});
    expect<3>("quarter_hyper_ball", "1, 2, 3 : 1", pi / 6, {{0, pi / 2}, {1, 0.75 * pi}});
    for (const int n_cells : {0, 12, 24})
      expect<3>(
        "hyper_shell", fmt::format("1, 2, 3 : 1 : 2 : {} : true", n_cells), 28 * pi / 3, shell);
    expect<3>("half_hyper_shell",
              "1, 2, 3 : 1 : 2 : 0 : true",
              14 * pi / 3,
              {{0, 2 * pi}, {1, 8 * pi}, {2, 3 * pi}});
    expect<3>("quarter_hyper_shell",
              "1, 2, 3 : 1 : 2 : 0 : true",
              7 * pi / 6,
              {{0, pi / 2}, {1, 2 * pi}, {2, 0.75 * pi}, {3, 0.75 * pi}, {4, 0.75 * pi}});
    expect<3>("eccentric_hyper_shell", "0.2, 0, 0 : 0, 0, 0 : 1 : 2 : 6", 28 * pi / 3, shell);
    expect<3>(
      "concentric_hyper_shells", "1, 2, 3 : 1 : 2 : 2 : 0.1 : 6 : true", 28 * pi / 3, shell);
    expect<3>("cylinder", "1 : 2", 4 * pi, rod);
    expect<3>("subdivided_cylinder", "3 : 1 : 2", 4 * pi, rod);
    expect<3>("truncated_cone", "4 : 1 : 2", 28 * pi, {{0, 25 * pi}, {1, 16 * pi}, {2, pi}});
    expect<3>("cylinder_shell", "3 : 1 : 2 : 6 : 1", 9 * pi, {{0, 24 * pi}});
    expect<3>("torus", "2 : 0.5 : 6 : 2*pi", pi * pi, {{0, 4 * pi * pi}});
    expect<3>("hyper_cube_with_cylindrical_hole",
              "0.5 : 1 : 2 : 1 : true",
              8 - pi / 2,
              {{0, 4}, {1, 4}, {2, 4}, {3, 4}, {4, 4 - pi / 4}, {5, 4 - pi / 4}, {6, 2 * pi}});
    expect<3>("plate_with_a_hole",
              "0.5 : 1 : 0 : 0 : 0 : 1 : 0, 0, 0 : 0 : 1 : 1 : 2 : true",
              6 - pi / 4,
              {{0, 2}, {1, 2}, {2, 3}, {3, 3}, {4, pi}, {5, 6 - pi / 4}, {6, 6 - pi / 4}},
              1);
    expect<3>("channel_with_cylinder",
              "0.03 : 1 : 2 : true",
              (2.2 * 0.41 - pi / 400) * 0.41,
              {{0, 0.41 * 0.41}, {1, 0.41 * 0.41}, {2, 0.041 * pi}, {3, 4 * 2.2 * 0.41 - pi / 200}},
              1);

    // Untwisted, this is a square of diagonal 2r that goes round an octagon with straight sides.
    const double side = 4 * std::sin(pi / 8), slant = std::sqrt(1 + std::pow(std::cos(pi / 8), 2));
    expect<3>("moebius", "8 : 0 : 2 : 0.5", 4 * side * std::cos(pi / 8), {{0, 16 * side * slant}});
  }


  TEST(Generators, RefuseWhatDealIITakesForGranted)
  {
    for (const auto &[call, cause] : std::vector<std::pair<Case, std::string>>{
           {generator(2, "subdivided_hyper_rectangle", "4 : 0, 0 : 2, 1 : true"),
            "2 whole numbers"},
           {generator(2, "subdivided_hyper_rectangle", "1; 1 : 0, 0 : 2, 1 : true"), "add up"},
           {generator(2, "subdivided_hyper_cube", "0 : 0 : 1 : true"), "at least 1"},
           {generator(2, "hyper_cube", "0 : 1"), "left : right : colorize"},
           {generator(2, "hyper_cube", "1 : 0 : true"), "below right"},
           {generator(2, "hyper_cube", "0 : x : true"), "x"},
           {generator(3, "hyper_ball", "0, 0 : 1 : false"), "3 coordinates"},
           {generator(2, "hyper_ball", "0, 0 : -1 : false"), "positive"},
           {generator(2, "hyper_shell", "0, 0 : 1 : 2 : 2 : true"), "at least 3"},
           {generator(3, "hyper_shell", "0, 0, 0 : 1 : 2 : 7 : true"), "power of 2"},
           {generator(2, "hyper_shell", "0, 0 : 1 : 1 + 1e-13 : 0 : true"), "fewer cells"},
           {generator(2, "simplex", "0, 0; 1, 0"), "3 points"},
           {generator(2, "torus", "2 : 1 : 6 : 1"), "hyper_ball"}})
      EXPECT_CONTAINS(refusal_of(call), cause);
  }
} // namespace fve::cases
