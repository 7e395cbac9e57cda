#include "formats/geometry.h"
#include "formats/readers/abaqus_catalog.h"
#include "formats/readers/formats.h"
#include "formats/text.h"

#include <fmt/format.h>

#include <charconv>

namespace fve::formats
{
  namespace
  {
    using namespace fve::abaqus;

    /// The dimension and the number of nodes in a type's name: 3 and 20 in C3D20R.
    std::pair<unsigned int, unsigned int>
    dimension_and_nodes(const std::string &name)
    {
      static const std::vector<std::pair<std::string_view, unsigned int>> families = {
        {"c3d", 3},  {"dc3d", 3},  {"dcc3d", 3}, {"ac3d", 3}, {"sc", 3},   {"cps", 2},
        {"cpe", 2},  {"cpeg", 2},  {"cax", 2},   {"dcax", 2}, {"dc2d", 2}, {"dcc2d", 2},
        {"ac2d", 2}, {"dccax", 2}, {"cgax", 2},  {"acax", 2}, {"s", 2},    {"stri", 2},
        {"ds", 2},   {"m3d", 2},   {"sfm3d", 2}, {"r3d", 2},  {"t2d", 1},  {"t3d", 1},
        {"dc1d", 1}, {"r2d", 1}};

      for (const auto &[prefix, dim] : families)
        if (unsigned int n_nodes = 0;
            starts_with(name, prefix) &&
            std::from_chars(name.data() + prefix.size(), name.data() + name.size(), n_nodes).ec ==
              std::errc())
          return {dim, name == "stri65" ? 6 : n_nodes};

      // A beam's digits are the dimension of space and its order.
      if (starts_with(name, "b2") || starts_with(name, "b3"))
        return {1, name[2] == '2' ? 3 : 2};
      if (name == "mass" || name == "rotaryi" || name == "heatcap")
        return {0, 1};
      return {0, 0};
    }


    const ElementType &
    element_type(const Block &block)
    {
      using namespace shapes;
      static const ElementType hexahedron_20(hexahedron, "01 12 23 30 45 56 67 74 04 15 26 37");

      static const std::map<std::pair<unsigned int, unsigned int>, ElementType> types = {
        {{0, 1}, ElementType(point)},
        {{1, 2}, ElementType(line)},
        {{1, 3}, ElementType(line, "01")},
        {{2, 3}, ElementType(triangle)},
        {{2, 4}, ElementType(quadrilateral)},
        {{2, 6}, ElementType(triangle, "01 12 20")},
        {{2, 8}, ElementType(quadrilateral, "01 12 23 30")},
        {{2, 9}, ElementType(quadrilateral, "01 12 23 30 0123")},
        {{3, 4}, ElementType(tetrahedron)},
        {{3, 6}, ElementType(prism)},
        {{3, 8}, ElementType(hexahedron)},
        {{3, 10}, ElementType(tetrahedron, "01 12 20 03 13 23")},
        {{3, 15}, ElementType(prism, "01 12 20 34 45 53 03 14 25")},
        {{3, 20}, hexahedron_20},
        {{3, 27}, hexahedron_20}}; // programs differ on the order of the last seven

      const std::string name = block.parameter("type");
      const auto        key  = dimension_and_nodes(lower_case(name));
      if (types.count(key) == 0)
        refuse_element_type(excerpt(name), key.second == 5 || key.second == 13, block.data);
      return types.at(key);
    }


    bool
    starts_with_any(const std::string &name, const std::initializer_list<std::string_view> prefixes)
    {
      return std::any_of(prefixes.begin(), prefixes.end(), [&](const std::string_view prefix) {
        return starts_with(name, prefix);
      });
    }


    /// Exact at multiples of 90°, so that a plane x = c stays one.
    std::pair<double, double>
    cosine_and_sine(const double degrees)
    {
      const double angle = std::fmod(degrees, 360) * (M_PI / 180);
      if (std::fmod(degrees, 90) == 0)
        return {std::round(std::cos(angle)), std::round(std::sin(angle))};
      return {std::cos(angle), std::sin(angle)};
    }


    /// x ↦ origin + Σ x_i axes_i
    struct Frame
    {
      Point     origin = {};
      Matrix<3> axes   = {{{{{1, 0, 0}}, {{0, 1, 0}}, {{0, 0, 1}}}}};

      Point
      operator()(const Point &x) const
      {
        return origin + dot(axes, x);
      }
    };


    /// The three numbers from `first` on. Missing ones are 0.
    Point
    point_at(std::vector<double> numbers, const std::size_t first)
    {
      numbers.resize(std::max(numbers.size(), first + 3));
      return {{numbers[first], numbers[first + 1], numbers[first + 2]}};
    }


    Point
    direction(const Point &vector, const Block &block)
    {
      if (!(norm(vector) > 0))
        block.data.refuse("These points give no axis. Set them apart.");
      return unit(vector);
    }


    /// An instance is moved, and then turned about the axis through two points.
    Frame
    read_instance(Block &block)
    {
      Frame frame = {point_at(block.next_numbers(), 0)};

      const std::vector<double> turn = block.next_numbers();
      if (turn.empty() || turn.back() == 0)
        return frame;
      if (turn.size() != 7)
        block.data.refuse("A rotation needs seven numbers: two points of its axis, and the angle.");

      const Point start = point_at(turn, 0), axis = direction(point_at(turn, 3) - start, block);
      const auto  rotate = [&, angle = cosine_and_sine(turn[6])](const Point &x) {
        const Point along = axis * dot(axis, x);
        return along + (x - along) * angle.first + cross(axis, x) * angle.second;
      };
      frame.origin = start + rotate(frame.origin - start);
      for (Point &vector : frame.axes.entries)
        vector = rotate(vector);
      return frame;
    }


    /// The origin and a point on the first axis; then a point in the plane of the first two.
    Frame
    read_system(Block &block)
    {
      const std::vector<double> first = block.next_numbers(), second = block.next_numbers();
      const Point               origin = point_at(first, 0);
      if (first.size() <= 3)
        return {origin};

      Point x = point_at(first, 3) - origin, z = {{0, 0, 1}};
      if (second.empty())
        x[2] = 0;
      else
        z = direction(cross(x, point_at(second, 0) - origin), block);
      x = direction(x, block);
      return {origin, {{x, cross(z, x), z}}};
    }


    /// From (r, θ, z) or (r, θ, φ), where φ rises from the plane z = 0.
    Point
    to_cartesian(const Point &x, const char system)
    {
      if (system == 'r')
        return x;
      const auto [cosine, sine] = cosine_and_sine(x[1]);
      const auto [flat, steep]  = cosine_and_sine(system == 's' ? x[2] : 0);
      return {{x[0] * flat * cosine, x[0] * flat * sine, system == 's' ? x[0] * steep : x[2]}};
    }


    void
    read_nodes(Block       &block,
               const Frame &local,
               const Frame &instance,
               Model       &model,
               ElementList &list)
    {
      const char system = (lower_case(block.parameter("system")) + 'r')[0];
      if (system != 'r' && system != 'c' && system != 's')
        block.data.refuse("SYSTEM must be R, C or S.");

      for (std::vector<std::string_view> fields; block.next_line(fields);)
        {
          // Missing coordinates are 0. A shell's node may go on with its normal.
          if (fields.size() > 4 && fields.size() != 7)
            block.data.refuse("A node needs its number and up to three coordinates, with commas "
                              "between them and points for decimals.");
          Point x = {};
          for (unsigned int d = 0; d < 3 && d + 1 < fields.size(); ++d)
            x[d] = fields[d + 1].empty() ? 0 : block.data.to_real(unquote(fields[d + 1]));

          const std::int64_t number = block.to_integer(fields[0]);
          list.add_position(number, instance(local(to_cartesian(x, system))).entries, block.data);

          // The last definition holds.
          if (const unsigned int index = model.nodes.define(number, list.nodes.size() - 1, block);
              index + 1 < list.nodes.size())
            {
              list.nodes[index] = list.nodes.back();
              list.nodes.pop_back();
            }
        }
    }


    void
    read_all_nodes(Model &model, ElementList &list)
    {
      Frame        local, instance;
      unsigned int scope = 0;
      for (Block &block : model.deck.blocks)
        {
          if (std::exchange(scope, block.scope) != block.scope)
            local = instance = {};
          if (block.keyword == "instance")
            instance = read_instance(block);
          else if (block.keyword == "system")
            local = read_system(block);
          else if (block.keyword == "node")
            read_nodes(block, local, instance, model, list);
        }
    }


    void
    read_elements(Block &block, Model &model, ElementList &list)
    {
      const std::string name = lower_case(block.parameter("type"));
      if (!block.parameter("elset").empty())
        model.elements.set_of(block, Kind::block);
      if (starts_with_any(name, {"spring", "dashpot", "conn", "gap", "dgap", "dcoup", "join"}))
        {
          list.refuse_unless_ignored(
            "constraints",
            block.data.line(),
            fmt::format("Elements of the type {} join no nodes here. Mesh what they stand "
                        "for, or remove them.",
                        excerpt(block.parameter("type"))));
          return;
        }
      if (starts_with_any(name, {"cax", "dcax", "dccax", "cgax", "acax"}))
        list.expect_axisymmetry();

      const ElementType &type    = element_type(block);
      const std::size_t  n_nodes = dimension_and_nodes(name).second;
      const bool is_shell = starts_with_any(name, {"s", "ds", "m3d"}) && type.shape->dim == 2;
      for (std::vector<std::string_view> fields, more; block.next_line(fields);)
        {
          const std::int64_t number = block.to_integer(fields[0]);
          if (model.elements.define(number, list.elements.size(), block) < list.elements.size())
            block.data.refuse(fmt::format(
              "The element {} is defined twice. Give each element its own number.", number));
          model.is_shell.push_back(is_shell);
          model.scopes.push_back(block.scope);
          list.add_element(number, type, block.data);

          while (fields.size() <= n_nodes && block.next_line(more))
            fields.insert(fields.end(), more.begin(), more.end());
          if (fields.size() != n_nodes + 1)
            refuse_file(list.file,
                        list.elements.back().line,
                        fmt::format("Element {} does not have the {} nodes of its type. Check the "
                                    "type, and whether the file is cut off.",
                                    number,
                                    n_nodes));

          // A line lists its midpoint between its ends.
          if (type.shape->dim == 1)
            std::swap(fields[2], fields.back());
          for (std::size_t i = 1; i <= type.nodes.size(); ++i)
            if (list.connectivity.emplace_back(model.nodes.find(fields[i], block)) == no_index)
              list.refuse_node(fields[i], block.data);
        }
    }


    bool
    is_text(Scanner &in)
    {
      return starts_with(in.peek(), "*");
    }


    void
    read(Scanner &in, ElementList &list)
    {
      Model model = {read_deck(in, list)};
      read_all_nodes(model, list);
      for (Block &block : model.deck.blocks)
        if (block.keyword == "element")
          read_elements(block, model, list);
      read_groups(model, list);
    }
  } // namespace


  /// An input deck of Abaqus or CalculiX.
  extern const Format abaqus = {"Abaqus", nullptr, is_text, read};
} // namespace fve::formats
