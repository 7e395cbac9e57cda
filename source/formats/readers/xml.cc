#include "formats/readers/xml.h"
#include "formats/text.h"

#include <fmt/format.h>

#include <algorithm>

namespace fve
{
  XmlFile::XmlFile(const std::string_view text, std::string file)
    : file(std::move(file))
  {
    for (std::size_t end = text.find('\n'); end != text.npos; end = text.find('\n', end + 1))
      line_ends.push_back(end);

    const pugi::xml_parse_result result = document.load_buffer(
      text.data(), text.size(), pugi::parse_default | pugi::parse_doctype, pugi::encoding_utf8);
    if (result.status == pugi::status_out_of_memory)
      throw std::bad_alloc();
    if (!result)
      refuse_file(this->file,
                  line_at(result.offset),
                  fmt::format("The XML is cut off or damaged: {}. Copy or export it again.",
                              lower_case(result.description())));
    for (const pugi::xml_node node : document)
      if (node.type() == pugi::node_doctype)
        origin_of(node).refuse(
          "The file has a DOCTYPE, whose entities are never expanded. Remove it.");
  }


  std::size_t
  XmlFile::line_at(const std::size_t offset) const
  {
    return std::lower_bound(line_ends.begin(), line_ends.end(), offset) - line_ends.begin() + 1;
  }


  std::size_t
  XmlFile::line_of(const pugi::xml_node node) const
  {
    return line_at(node.offset_debug());
  }


  Origin
  XmlFile::origin_of(const pugi::xml_node node) const
  {
    return {fmt::format("{}:{}", file, line_of(node)), ""};
  }


  std::string
  attribute(const pugi::xml_node element, const char *key)
  {
    return std::string(trim(element.attribute(key).value()));
  }


  std::string
  text_of(const pugi::xml_node element)
  {
    std::string text;
    for (const pugi::xml_node child : element)
      text += child.value(); // empty for an element
    return text;
  }
} // namespace fve
