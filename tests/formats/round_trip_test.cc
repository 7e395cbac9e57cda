// Random meshes, written in each format as its specification says, come back as they were.

#include <fmt/ranges.h>
#include <gtest/gtest.h>
#include <zlib.h>

#include <cstring>
#include <functional>

#include "mesh_file_checks.h"
#include "mesh_samples.h"

namespace fve::mesh_checks
{
  namespace
  {
    struct Sample
    {
      Points           points;
      Cells            cells;
      std::vector<int> ids; ///< 1, 2 or 3 for each cell
    };


    /// A cell's nodes, counted from `first`.
    std::string
    nodes_of(const Cells::value_type &cell, const unsigned int first, const char *separator = " ")
    {
      std::vector<unsigned int> nodes = cell.second;
      for (unsigned int &node : nodes)
        node += first;
      return fmt::format("{}", fmt::join(nodes, separator));
    }


    template <typename T>
    std::string
    bytes_of(const T value, const bool big_endian)
    {
      std::string bytes(sizeof(T), 0);
      std::memcpy(bytes.data(), &value, sizeof(T));
      if (big_endian != (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__))
        std::reverse(bytes.begin(), bytes.end());
      return bytes;
    }


    std::string
    gmsh_1(const Sample &mesh)
    {
      std::string text = fmt::format("$NOD\n{}\n", mesh.points.size());
      for (std::size_t p = 0; p < mesh.points.size(); ++p)
        text += fmt::format("{} {}\n", p + 1, fmt::join(mesh.points[p], " "));
      text += fmt::format("$ENDNOD\n$ELM\n{}\n", mesh.cells.size());
      for (std::size_t c = 0; c < mesh.cells.size(); ++c)
        text += fmt::format("{} {} {} 0 {} {}\n",
                            c + 1,
                            mesh.cells[c].first,
                            mesh.ids[c],
                            mesh.cells[c].second.size(),
                            nodes_of(mesh.cells[c], 1));
      return text + "$ENDELM";
    }


    std::string
    medit(const Sample &mesh)
    {
      const std::map<int, std::string> keywords = {
        {4, "Tetrahedra"}, {5, "Hexahedra"}, {6, "Prisms"}};
      std::string text =
        fmt::format("MeshVersionFormatted 2\nDimension 3\nVertices {}\n", mesh.points.size());
      for (const Position &point : mesh.points)
        text += fmt::format("{} 0\n", fmt::join(point, " "));
      for (std::size_t c = 0; c < mesh.cells.size(); ++c)
        text += fmt::format("{} 1\n{} {}\n",
                            keywords.at(mesh.cells[c].first),
                            nodes_of(mesh.cells[c], 1),
                            mesh.ids[c]);
      return text + "End";
    }


    std::string
    binary_medit(const Sample &mesh, const int version, const bool big_endian)
    {
      const auto word = [&](const std::size_t n) { return bytes_of<std::int32_t>(n, big_endian); };
      const auto integer = [&](const std::size_t n, const int long_from = 4) {
        return version < long_from ? word(n) : bytes_of<std::int64_t>(n, big_endian);
      };
      std::string bytes   = word(1) + word(version);
      const auto  section = [&](const int code, const std::string &content) {
        bytes += word(code);
        bytes += integer(bytes.size() + integer(0, 3).size() + content.size(), 3) + content;
      };

      section(3, word(3));
      std::string vertices = integer(mesh.points.size());
      for (const Position &point : mesh.points)
        vertices += bytes_of(point[0], big_endian) + bytes_of(point[1], big_endian) +
                    bytes_of(point[2], big_endian) + integer(0);
      section(4, vertices);
      section(13, integer(1) + integer(1)); // a corner
      for (std::size_t c = 0; c < mesh.cells.size(); ++c)
        {
          std::string cell = integer(1);
          for (const unsigned int node : mesh.cells[c].second)
            cell += integer(node + 1);
          section(std::array{8, 10, 9}[mesh.cells[c].first - 4], cell + integer(mesh.ids[c]));
        }
      return bytes + word(54);
    }


    std::string
    unv(const Sample &mesh)
    {
      std::string text = "    -1\n   151\ntitle\n        -1\n    -1\n    -1\n  2411\n";
      for (std::size_t p = 0; p < mesh.points.size(); ++p)
        text += fmt::format("{} 1 1 11\n{:25.16E}\n", p + 1, fmt::join(mesh.points[p], ""));
      text += "    -1\n    -1\n  2412\n";
      for (std::size_t c = 0; c < mesh.cells.size(); ++c)
        text += fmt::format("{} {} 2 1 7 {}\n{}\n",
                            c + 1,
                            std::array{111, 115, 112}[mesh.cells[c].first - 4],
                            mesh.cells[c].second.size(),
                            nodes_of(mesh.cells[c], 1));
      text += "    -1\n    -1\n  2467\n";
      for (const int id : {1, 2, 3})
        {
          text += fmt::format(
            "{} 0 0 0 0 0 0 {}\n\n", id, std::count(mesh.ids.begin(), mesh.ids.end(), id));
          for (std::size_t c = 0; c < mesh.cells.size(); ++c)
            text += mesh.ids[c] == id ? fmt::format("8 {} 0 0\n", c + 1) : "";
        }
      return text + "    -1";
    }


    std::string
    base64(const std::string &bytes)
    {
      std::string text;
      for (std::size_t bit = 0; bit < 8 * bytes.size(); bit += 6)
        {
          const auto byte = [&](const std::size_t i) {
            return static_cast<unsigned char>(bytes.c_str()[i]);
          };
          const int pair = byte(bit / 8) * 256 + byte(bit / 8 + 1);
          text += "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"
            [(pair >> (10 - bit % 8)) % 64];
        }
      return text + std::string((4 - text.size() % 4) % 4, '=');
    }


    struct VtuWriter
    {
      std::string encoding; ///< "ascii", "binary", or that of appended data: "raw" or "base64"
      bool        is_compressed, is_long, big_endian;
      std::string appended = {};

      std::string
      encode(const std::string &bytes) const
      {
        const auto size = [&](const std::size_t n) {
          return is_long ? bytes_of<std::uint64_t>(n, big_endian) :
                           bytes_of<std::uint32_t>(n, big_endian);
        };
        if (!is_compressed)
          return encoding == "raw" ? size(bytes.size()) + bytes :
                                     base64(size(bytes.size()) + bytes);

        constexpr std::size_t block  = 128;
        std::string           header = size((bytes.size() + block - 1) / block) + size(block) +
                             size(bytes.size() % block),
                    data;
        for (std::size_t first = 0; first < bytes.size(); first += block)
          {
            std::array<Bytef, 2 * block> packed{};
            uLongf                       n = packed.size();
            compress(packed.data(),
                     &n,
                     reinterpret_cast<const Bytef *>(&bytes[first]),
                     std::min(block, bytes.size() - first));
            header += size(n);
            data.append(packed.begin(), packed.begin() + n);
          }
        return encoding == "raw" ? header + data : base64(header) + base64(data);
      }

      template <typename T>
      std::string
      array(const char *name, const char *type, const std::vector<T> &values)
      {
        std::string bytes;
        for (const T value : values)
          bytes += bytes_of(value, big_endian);
        const std::string start =
          fmt::format(R"(<DataArray Name="{}" type="{}" format=)", name, type);
        if (encoding == "ascii")
          return fmt::format("{}\"ascii\">{}</DataArray>", start, fmt::join(values, " "));
        if (encoding == "binary")
          return fmt::format("{}\"binary\">\n{}\n</DataArray>", start, encode(bytes));
        const std::size_t offset = appended.size();
        appended += encode(bytes);
        return fmt::format(R"({}"appended" offset="{}"/>)", start, offset);
      }

      std::string
      operator()(const Sample &mesh)
      {
        std::vector<double>        points;
        std::vector<std::int64_t>  nodes, offsets;
        std::vector<std::uint16_t> types;
        for (const Position &point : mesh.points)
          points.insert(points.end(), point.begin(), point.end());
        for (const auto &[type, own] : mesh.cells)
          {
            nodes.insert(nodes.end(), own.begin(), own.end());
            offsets.push_back(static_cast<std::int64_t>(nodes.size()));
            types.push_back(std::array{10, 12, 13}[type - 4]);
          }

        appended.clear();
        std::string text = fmt::format(
          R"(<VTKFile type="UnstructuredGrid" byte_order="{}Endian" header_type="UInt{}" {}>)"
          R"(<UnstructuredGrid><Piece NumberOfPoints="{}" NumberOfCells="{}">)",
          big_endian ? "Big" : "Little",
          is_long ? 64 : 32,
          is_compressed ? R"(compressor="vtkZLibDataCompressor")" : "",
          mesh.points.size(),
          mesh.cells.size());
        text += "<CellData>" + array("MaterialID", "Int32", mesh.ids) + "</CellData>";
        text += "<Points>" + array("Points", "Float64", points) + "</Points><Cells>";
        text += array("connectivity", "Int64", nodes);
        text += array("offsets", "Int64", offsets);
        text += array("types", "UInt16", types) + "</Cells></Piece></UnstructuredGrid>";
        if (!appended.empty())
          text +=
            fmt::format("<AppendedData encoding=\"{}\">\n_{}\n</AppendedData>", encoding, appended);
        return text + "</VTKFile>";
      }
    };


    std::map<std::string, std::function<std::string(const Sample &)>>
    writers()
    {
      std::map<std::string, std::function<std::string(const Sample &)>> all = {
        {"Gmsh 1", gmsh_1}, {"Medit", medit}, {"I-DEAS", unv}};
      for (const bool big_endian : {false, true})
        {
          for (const int version : {2, 3, 4})
            all[fmt::format("Medit {} {}", version, big_endian)] = [=](const Sample &mesh) {
              return binary_medit(mesh, version, big_endian);
            };
          for (const char *encoding : {"ascii", "binary", "raw", "base64"})
            for (const int flags : {0, 1, 2, 3})
              all[fmt::format("VTU {} {} {}", encoding, flags, big_endian)] =
                VtuWriter{encoding, flags % 2 == 1, flags >= 2, big_endian};
        }
      return all;
    }


    Sample
    random_sample(std::mt19937 &random)
    {
      Sample sample = {shaken_lattice(random, 2, -1), fill_lattice(random, random() % 2 == 0), {}};
      while (sample.ids.size() < sample.cells.size())
        sample.ids.push_back(static_cast<int>(random() % 3) + 1);
      return sample;
    }


    TEST(MeshFormats, GiveBackARandomMesh)
    {
      std::mt19937 random(6);
      for (const auto &[name, write] : writers())
        for (unsigned int trial = 0; trial < 2; ++trial)
          {
            SCOPED_TRACE(name);
            const Sample   sample = random_sample(random);
            const MeshFile mesh   = parse_mesh(write(sample), "m", 3);
            EXPECT_TRUE(
              std::equal(sample.points.begin(), sample.points.end(), mesh.vertices.begin()));
            EXPECT_NEAR(measure(mesh, 3), 8, 1e-12);
            EXPECT_FALSE(warns(mesh, {""}));
            for (std::size_t c = 0; c < mesh.cell_labels.size(); ++c)
              ASSERT_EQ(mesh.materials[mesh.cell_labels[c]].at(0).id,
                        sample.ids[mesh.cell_elements[c]]);
          }
    }


    TEST(MeshFormats, NeverGiveAPartOfAFileThatIsCutOff)
    {
      std::mt19937 random(7);
      for (const auto &[name, write] : writers())
        {
          const Sample      sample  = random_sample(random);
          const std::string bytes   = write(sample);
          const std::size_t n_cells = parse_mesh(bytes, "m", 3).cell_labels.size();
          for (unsigned int trial = 0; trial < 20; ++trial)
            try
              {
                const MeshFile mesh = parse_mesh(bytes.substr(0, random() % bytes.size()), "m", 3);
                EXPECT_EQ(mesh.cell_labels.size(), n_cells) << name;
              }
            catch (const InputError &error)
              {
                EXPECT_TRUE(starts_with(error.what(), "m:")) << error.what();
              }
        }
    }
  } // namespace
} // namespace fve::mesh_checks
