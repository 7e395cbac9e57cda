#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace fve
{
  struct XmlElement
  {
    std::string                        name;
    std::map<std::string, std::string> attributes;
    std::string                        text; ///< without that of its children
    std::size_t                        line = 0;
    std::vector<std::size_t>           children;

    /// Empty if the attribute is absent.
    std::string
    attribute(const std::string &key) const;
  };


  /// The elements of a document in UTF-8, the root first. Refuses a document type declaration, so
  /// that no entity is ever expanded or fetched.
  std::vector<XmlElement>
  parse_xml(std::string_view text, const std::string &file);
} // namespace fve
