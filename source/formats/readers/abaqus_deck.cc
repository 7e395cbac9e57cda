#include "formats/readers/abaqus_deck.h"
#include "formats/text.h"

#include <fmt/format.h>

#include <cmath>
#include <set>

namespace fve::abaqus
{
  namespace
  {
    using Names = std::vector<std::string_view>;

    const Names followed = {"NODE",
                            "ELEMENT",
                            "ELSET",
                            "NSET",
                            "SURFACE",
                            "SOLID SECTION",
                            "SHELL SECTION",
                            "MEMBRANE SECTION",
                            "BEAM SECTION",
                            "SYSTEM",
                            "PART",
                            "ASSEMBLY",
                            "INSTANCE",
                            "END PART",
                            "END ASSEMBLY",
                            "END INSTANCE",
                            "INCLUDE"};

    const Names generators =
      {"ELCOPY", "ELGEN", "IMPORT", "NCOPY", "NFILL", "NGEN", "NMAP", "SYMMETRIC MODEL GENERATION"};

    /// What joins or removes parts of the mesh.
    const Names constraints = {"CONTACT",
                               "CONTACT PAIR",
                               "COUPLING",
                               "CYCLIC SYMMETRY MODEL",
                               "DISTRIBUTING COUPLING",
                               "EMBEDDED ELEMENT",
                               "EQUATION",
                               "GAP CONDUCTANCE",
                               "GAP RADIATION",
                               "KINEMATIC COUPLING",
                               "MODEL CHANGE",
                               "MPC",

                               "RIGID BODY",
                               "SHELL TO SOLID COUPLING",
                               "TIE"};

    /// Keywords for data that fve takes from the .prm file instead.
    const Names data = {"BOUNDARY",
                        "CFLUX",
                        "CONDUCTIVITY",
                        "DFLUX",
                        "DSFLUX",
                        "FILM",
                        "RADIATE",
                        "SFILM",
                        "SRADIATE"};

    const Names parameters = {"NAME",
                              "TYPE",
                              "ELSET",
                              "NSET",
                              "GENERATE",
                              "INSTANCE",
                              "INTERNAL",
                              "INPUT",
                              "PART",
                              "SYSTEM",
                              "MATERIAL",
                              "COMBINE",
                              "CROP"};


    /// Abaqus ignores letter case and spaces in keywords.
    std::string
    canonical(const std::string_view name)
    {
      std::string result = lower_case(name);
      result.erase(std::remove(result.begin(), result.end(), ' '), result.end());
      return result;
    }


    /// The first of the names that starts with this canonical word, or an empty one.
    std::string_view
    complete(const std::string &word, const Names &names)
    {
      for (const std::string_view name : names)
        if (word.size() >= 2 && starts_with(canonical(name), word))
          return name;
      return {};
    }


    std::string
    in_full(const std::string_view written, const Names &names)
    {
      const std::string_view name = complete(canonical(written), names);
      return canonical(name.empty() ? written : name);
    }


    /// Appends the fields of a line. A comma at its end starts none.
    void
    split(const std::string_view line, std::vector<std::string_view> &fields)
    {
      std::size_t begin  = 0;
      bool        quoted = false;
      for (std::size_t i = 0; i < line.size(); ++i)
        if (line[i] == '"')
          quoted = !quoted;
        else if (line[i] == ',' && !quoted)
          {
            fields.push_back(trim(line.substr(begin, i - begin)));
            begin = i + 1;
          }
      if (begin < line.size())
        fields.push_back(trim(line.substr(begin)));
    }


    Block
    read_keyword_line(std::string_view line, Scanner &in)
    {
      std::vector<std::string_view> fields;
      split(line, fields);
      while (line.back() == ',' && in.peek()[0] >= 'a' && in.peek()[0] <= 'z')
        split(line = in.filled_line(), fields);

      Block block = {in_full(fields[0].substr(1), followed), {}, in};
      for (std::size_t i = 1; i < fields.size(); ++i)
        {
          const std::size_t equals = fields[i].find('=');
          block.parameters[in_full(fields[i].substr(0, equals), parameters)] =
            equals == std::string_view::npos ? "" : unquote(fields[i].substr(equals + 1));
        }
      return block;
    }


    /// Refuses or notes what is not followed. `met` keeps what makes an orientation matter.
    void
    judge(const Block &block, std::set<std::string_view> &met, ElementList &list)
    {
      const std::string &keyword = block.keyword;
      const bool         is_mesh = keyword == "node" || keyword == "element" || keyword == "elset";
      if (keyword == "include" || (is_mesh && block.has("input")))
        block.data.refuse("This line includes another file, and reading a mesh opens no other. "
                          "Paste that file's text here, or remove the line.");
      if (!complete(keyword, generators).empty())
        block.data.refuse("This line generates or transforms nodes or elements. Export a deck that "
                          "lists them all.");

      const auto refuse =
        [&](const std::string &word, const std::string_view name, const char *advice) {
          list.refuse_unless_ignored(
            word, block.data.line(), fmt::format("*{} is not followed. {}", name, advice));
        };
      if (const auto name = complete(keyword, constraints); !name.empty())
        refuse(
          "constraints",
          name,
          "Join parts by shared nodes or Mesh/Merge nodes, and state the rest in the .prm file.");
      if (!complete(keyword, {"NODAL THICKNESS"}).empty())
        refuse("thickness", "NODAL THICKNESS", "Multiply Diffusion and Source by the thickness.");

      const std::string type = lower_case(block.parameter("type"));
      if (!complete(keyword, {"ORIENTATION"}).empty())
        met.insert("axes");
      if (list.options.is_anisotropic || (!complete(keyword, {"CONDUCTIVITY"}).empty() &&
                                          !type.empty() && !starts_with(type, "iso")))
        met.insert("anisotropy");
      if (met.size() == 2)
        refuse("orientation",
               "ORIENTATION",
               "Give each material's Diffusion as a full tensor in x, y and z.");

      if (!complete(keyword, data).empty())
        list.log.note("Only the mesh and its sets are read from the deck, not its conductivities, "
                      "loads or boundary conditions.");
    }


    /// A part, an instance, or all that lies outside them.
    struct Container
    {
      std::vector<Block> blocks;
      std::size_t        n_bytes = 0;
    };


    struct Containers
    {
      Container              rest;
      std::vector<Container> parts, instances; ///< each starts with its own keyword line
    };


    Containers
    read_containers(Scanner &in, ElementList &list)
    {
      Containers                 all;
      Container                 *current = &all.rest;
      std::set<std::string_view> met;
      std::map<std::string, int> seen;
      while (!in.at_end())
        {
          const std::string_view line = in.filled_line();
          current->n_bytes += line.size();
          if (!starts_with(line, "*") || starts_with(line, "**"))
            continue;

          Block block = read_keyword_line(line, in);
          judge(block, met, list);
          ++seen[block.keyword];
          if (block.keyword == "part" || block.keyword == "instance")
            current = &(block.keyword == "part" ? all.parts : all.instances).emplace_back();
          else if (block.keyword == "endpart" || block.keyword == "endinstance")
            current = &all.rest;
          current->blocks.push_back(std::move(block));
          current->n_bytes += sizeof(Block);
        }

      for (const std::string scope : {"part", "instance", "assembly"})
        if (seen[scope] > seen["end" + scope])
          in.refuse(fmt::format(
            "The file ends before *End {}: it is cut off. Copy or export it again.", scope));
      return all;
    }


    void
    append(const Container &container, const unsigned int scope, Deck &deck)
    {
      for (const Block &block : container.blocks)
        deck.blocks.emplace_back(block).scope = scope;
    }
  } // namespace


  std::string
  Block::parameter(const std::string &name) const
  {
    const auto entry = parameters.find(name);
    return entry == parameters.end() ? "" : entry->second;
  }


  bool
  Block::next_line(std::vector<std::string_view> &fields)
  {
    fields.clear();
    while (fields.empty())
      {
        const std::string start = data.peek();
        if (start.empty() || (start[0] == '*' && start[1] != '*'))
          return false;
        if (const std::string_view line = data.filled_line(); line[0] != '*')
          split(line, fields);
      }
    return true;
  }


  std::int64_t
  Block::to_integer(std::string_view field) const
  {
    field = unquote(field);
    if (field.find_first_of(".eE+") != field.npos)
      if (const auto x = to_number(field); x && *x == std::floor(*x) && std::abs(*x) < 1e15)
        return static_cast<std::int64_t>(*x);
    return data.to_integer(field);
  }


  std::vector<double>
  Block::next_numbers()
  {
    std::vector<std::string_view> fields;
    next_line(fields);
    std::vector<double> numbers;
    numbers.reserve(fields.size());
    for (const std::string_view field : fields)
      numbers.push_back(field.empty() ? 0 : data.to_real(unquote(field)));
    return numbers;
  }


  Deck
  read_deck(Scanner &in, ElementList &list)
  {
    // A short file could otherwise place a part so often that the memory runs out.
    std::size_t      budget = 20 * in.remainder().size() + (64 << 20);
    const Containers all    = read_containers(in, list);

    std::map<std::string, const Container *> parts;
    for (const Container &part : all.parts)
      parts[lower_case(part.blocks[0].parameter("name"))] = &part;

    Deck deck;
    for (const Container &instance : all.instances)
      {
        const Block &header = instance.blocks[0];
        const auto   part =
          all.parts.size() == 1 ? parts.begin() : parts.find(lower_case(header.parameter("part")));
        if (part == parts.end() && !all.parts.empty())
          header.data.refuse(fmt::format("There is no part {}. Correct the name.",
                                         excerpt(header.parameter("part"))));

        const unsigned int scope = deck.scopes.size();
        deck.scopes.push_back(header.parameter("name"));
        deck.blocks.emplace_back(header).scope = scope;
        if (part != parts.end())
          {
            if (part->second->n_bytes > budget)
              header.data.refuse("The instances make a mesh far larger than the file. Export the "
                                 "deck without parts and assemblies.");
            budget -= part->second->n_bytes;
            append(*part->second, scope, deck);
          }
        for (std::size_t b = 1; b < instance.blocks.size(); ++b)
          deck.blocks.emplace_back(instance.blocks[b]).scope = scope;
      }

    // Without instances, each part stands where it was drawn.
    for (std::size_t p = 0; all.instances.empty() && p < all.parts.size(); ++p)
      {
        if (all.parts.size() > 1)
          deck.scopes.push_back(all.parts[p].blocks[0].parameter("name"));
        append(all.parts[p], deck.scopes.size() - 1, deck);
      }
    append(all.rest, 0, deck);
    return deck;
  }
} // namespace fve::abaqus
