#include "formats/readers/xml.h"
#include "formats/text.h"

#include <expat.h>
#include <fmt/format.h>

#include <exception>
#include <memory>

namespace fve
{
  namespace
  {
    struct Builder
    {
      XML_Parser               parser;
      const std::string       &file;
      std::vector<XmlElement>  elements = {};
      std::vector<std::size_t> open     = {};
      std::exception_ptr       failure  = {};

      void
      start(const char *name, const char **attributes)
      {
        if (!open.empty())
          elements[open.back()].children.push_back(elements.size());
        open.push_back(elements.size());
        XmlElement &element = elements.emplace_back();
        element.name        = name;
        element.line        = XML_GetCurrentLineNumber(parser);
        for (; *attributes != nullptr; attributes += 2)
          element.attributes[attributes[0]] = attributes[1];
      }

      void
      end(const char * /*name*/)
      {
        open.pop_back();
      }

      void
      add_text(const char *text, const int length)
      {
        elements[open.back()].text.append(text, length);
      }

      void
      refuse_doctype(const char * /*name*/,
                     const char * /*system*/,
                     const char * /*public_id*/,
                     int /*has_subset*/) const
      {
        refuse_file(file,
                    XML_GetCurrentLineNumber(parser),
                    "The file has a DOCTYPE, whose entities are never expanded. Remove it.");
      }
    };


    /// Calls a member for Expat, through whose C code no exception may pass.
    template <auto member, typename... Arguments>
    void
    handler(void *data, Arguments... arguments)
    {
      Builder &builder = *static_cast<Builder *>(data);
      try
        {
          if (!builder.failure)
            (builder.*member)(arguments...);
        }
      catch (...)
        {
          builder.failure = std::current_exception();
          XML_StopParser(builder.parser, XML_FALSE);
        }
    }
  } // namespace


  std::string
  XmlElement::attribute(const std::string &key) const
  {
    const auto entry = attributes.find(key);
    return entry == attributes.end() ? "" : std::string(trim(entry->second));
  }


  std::vector<XmlElement>
  parse_xml(std::string_view text, const std::string &file)
  {
    const std::unique_ptr<XML_ParserStruct, decltype(&XML_ParserFree)> owner(
      XML_ParserCreate("UTF-8"), XML_ParserFree);
    if (!owner)
      throw std::bad_alloc();

    Builder builder = {owner.get(), file};
    XML_SetUserData(builder.parser, &builder);
    XML_SetElementHandler(builder.parser, handler<&Builder::start>, handler<&Builder::end>);
    XML_SetCharacterDataHandler(builder.parser, handler<&Builder::add_text>);
    XML_SetStartDoctypeDeclHandler(builder.parser, handler<&Builder::refuse_doctype>);

    for (bool is_last = false; !is_last;)
      {
        const std::string_view piece = text.substr(0, 1 << 24);
        text.remove_prefix(piece.size());
        is_last = text.empty();
        const XML_Status status =
          XML_Parse(builder.parser, piece.data(), static_cast<int>(piece.size()), is_last);
        if (builder.failure)
          std::rethrow_exception(builder.failure);
        if (status != XML_STATUS_OK)
          refuse_file(file,
                      XML_GetCurrentLineNumber(builder.parser),
                      fmt::format("The XML is cut off or damaged: {}. Copy or export it again.",
                                  XML_ErrorString(XML_GetErrorCode(builder.parser))));
      }
    return std::move(builder.elements);
  }
} // namespace fve
