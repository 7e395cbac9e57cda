#pragma once

#include "base/errors.h"

#include <pugixml.hpp>

#include <string>
#include <string_view>
#include <vector>

namespace fve
{
  /// A document of pugixml that knows the line of each node, for messages.
  class XmlFile
  {
  public:
    /// `text` is in UTF-8. Refuses it if it is damaged, or has a document type declaration.
    XmlFile(std::string_view text, std::string file);

    pugi::xml_node
    root() const
    {
      return document.document_element();
    }

    std::size_t
    line_of(pugi::xml_node node) const;

    /// "file:line"
    Origin
    origin_of(pugi::xml_node node) const;

  private:
    std::size_t
    line_at(std::size_t offset) const;

    std::string              file;
    std::vector<std::size_t> line_ends;
    pugi::xml_document       document;
  };


  /// Trimmed, and empty if the attribute is absent.
  std::string
  attribute(pugi::xml_node element, const char *key);

  /// All the text of an element, without that of its children.
  std::string
  text_of(pugi::xml_node element);
} // namespace fve
