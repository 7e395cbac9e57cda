#include <fve/formats/readers/abaqus_deck.h>
#include <fve/formats/text.h>

#include <fmt/format.h>

#include <set>

namespace fve
{
  namespace
  {
    std::string_view
    unquote(std::string_view text)
    {
      text = trim(text);
      if (text.size() >= 2 && text.front() == '"' && text.back() == '"')
        return trim(text.substr(1, text.size() - 2));
      return text;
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


    /// Abaqus ignores letter case and spaces in keywords.
    std::string
    canonical(const std::string_view name)
    {
      std::string result = lower_case(name);
      result.erase(std::remove(result.begin(), result.end(), ' '), result.end());
      return result;
    }


    AbaqusBlock
    read_keyword_line(std::string_view line, Scanner &in)
    {
      std::vector<std::string_view> fields;
      split(line, fields);
      while (line.back() == ',' && in.peek()[0] >= 'a' && in.peek()[0] <= 'z')
        split(line = in.filled_line(), fields);

      AbaqusBlock block = {canonical(fields[0].substr(1)), {}, false, in};
      for (std::size_t i = 1; i < fields.size(); ++i)
        {
          const std::size_t equals = fields[i].find('=');
          block.parameters[canonical(fields[i].substr(0, equals))] =
            equals == std::string_view::npos ? "" : unquote(fields[i].substr(equals + 1));
        }
      return block;
    }


    void
    refuse_unlisted_mesh(const AbaqusBlock &block)
    {
      static const std::set<std::string> generators = {
        "elcopy", "elgen", "import", "ncopy", "nfill", "ngen", "nmap", "system"};

      const std::string &keyword = block.keyword;
      const bool         is_mesh = keyword == "node" || keyword == "element" || keyword == "elset";
      if (keyword == "include" || (is_mesh && block.parameters.count("input") == 1))
        block.data.refuse("This line includes another file, and reading a mesh opens no other. "
                          "Paste that file's text here, or remove the line.");

      const std::string system = lower_case(block.parameter("system"));
      if (keyword == "system" && block.data.peek()[0] == '*')
        return; // without data it selects the global coordinates
      if (generators.count(keyword) == 1 || (is_mesh && !system.empty() && system != "r"))
        block.data.refuse("This line generates or transforms nodes or elements. Export a deck that "
                          "lists them all, in global Cartesian coordinates.");
    }
  } // namespace


  std::string
  AbaqusBlock::parameter(const std::string &name) const
  {
    const auto entry = parameters.find(name);
    return entry == parameters.end() ? "" : entry->second;
  }


  bool
  AbaqusBlock::next_line(std::vector<std::string_view> &fields)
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
    for (std::string_view &field : fields)
      field = unquote(field);
    return true;
  }


  std::vector<AbaqusBlock>
  read_abaqus_deck(Scanner &in)
  {
    std::vector<AbaqusBlock>   blocks;
    std::map<std::string, int> seen;
    while (!in.at_end())
      if (const std::string_view line = in.filled_line();
          starts_with(line, "*") && !starts_with(line, "**"))
        {
          AbaqusBlock &block = blocks.emplace_back(read_keyword_line(line, in));
          refuse_unlisted_mesh(block);
          if (++seen[block.keyword] > 1 && (block.keyword == "part" || block.keyword == "instance"))
            in.refuse("The deck has several parts or instances, whose meshes are not joined. Merge "
                      "them into one part, and export that alone.");
          block.in_assembly = seen["assembly"] > 0 && seen["instance"] == seen["endinstance"];
        }

    for (const std::string scope : {"part", "instance", "assembly"})
      if (seen[scope] > seen["end" + scope])
        in.refuse(fmt::format(
          "The file ends before *End {}: it is cut off. Copy or export it again.", scope));
    return blocks;
  }
} // namespace fve
