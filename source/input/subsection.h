#pragma once

#include "input/forms.h"

#include <memory>
#include <string>

namespace dealii
{
  class ParameterHandler;
}

namespace fve
{
  /// What the ParameterHandler does not know of an entry. The value is in the handler.
  struct Parameter
  {
    std::string name;
    std::string default_value;
    Pattern     pattern;
    std::string documentation;

    /// What it is bound to, and the action that fills that.
    const void                                      *field = nullptr;
    std::function<void(ValueReader &, const Text &)> store;

    Origin origin{};
    /// Whether the user gave a value that is not empty.
    bool is_given = false;
  };


  /// One subsection of a case. A derived class names each of its parameters once, by a call of
  /// `add` in its constructor, and checks them against each other in `finish`.
  class Subsection
  {
  public:
    Subsection(const Subsection &) = delete;

    virtual ~Subsection() = default;

    /// Declares the parameters in the case's handler, which must outlive this object. Each starts
    /// at its default, whose place is `case_file`.
    void
    open(dealii::ParameterHandler &case_handler,
         const std::string        &users_name,
         const std::string        &place,
         const std::string        &case_file);

    /// The index of a parameter, in any letter case and with any spaces between its words.
    std::optional<std::size_t>
    find(std::string_view typed) const;

    /// The origin of a parameter of this subsection, were it set at this place.
    Origin
    origin_at(const std::string &parameter, const std::string &place) const;

    /// Under this title, or at the top level if it is empty.
    void
    declare(dealii::ParameterHandler &tree, const std::string &title) const;

    /// Refuses a text that does not match the pattern. A choice takes the declared letter case.
    void
    set(Parameter &parameter, const Text &typed);

    Text
    text(const Parameter &parameter) const;

    /// Makes known what others need of it, such as its name, before any expression is read.
    virtual void
    announce(ValueReader & /*reader*/)
    {
    }

    /// Fills the fields in the order of their declaration, and finishes. Does so only once.
    void
    read(ValueReader &reader);

    const std::string keyword; ///< empty for the top level
    const bool        is_named;
    const std::string documentation;

    std::vector<Parameter> parameters;
    std::string            name;   ///< the user's
    Origin                 origin; ///< where it was first opened, and "Boundary xmin"

  protected:
    /// The title is "Mesh", or "Well NAME" for a kind of which there may be any number.
    Subsection(Settings &settings, const std::string &title, std::string documentation);

    /// Binds a parameter to its field. An empty value leaves the field as it is. A field that is a
    /// Setting gets the origin too.
    template <typename Field, typename Value>
    void
    add(const std::string &parameter,
        Field             &field,
        const std::string &default_value,
        const Form<Value> &form,
        const std::string &meaning)
    {
      const auto store = [&field, form](ValueReader &reader, const Text &text) {
        fill(field, form, reader, text);
      };
      parameters.push_back({parameter, default_value, form.pattern, meaning, &field, store});
    }

    /// The parameter that is bound to this field.
    template <typename Field>
    const Parameter &
    parameter(const Field &field) const
    {
      return parameter_at(&field);
    }

    /// For `announce`: fills fields whose values are no expressions.
    template <typename... Fields>
    void
    read_early(ValueReader &reader, const Fields &...fields) const
    {
      (parameter(fields).store(reader, text(parameter(fields))), ...);
    }

    void
    require(const Parameter &parameter, const std::string &example) const;

    /// Gives fields the values that an empty parameter stands for. Earlier kinds are known.
    virtual void
    prepare()
    {
    }

    /// Refuses what is contradictory or would have no effect, and completes the Settings.
    virtual void
    finish(ValueReader & /*reader*/)
    {
    }

    Settings &settings;

  private:
    template <typename Field, typename Value>
    static void
    fill(Field &field, const Form<Value> &form, ValueReader &reader, const Text &text)
    {
      if (!text.value.empty())
        field = form.read(reader, text);
    }

    /// An inherited value keeps its origin.
    template <typename Field, typename Value>
    static void
    fill(Setting<Field> &field, const Form<Value> &form, ValueReader &reader, const Text &text)
    {
      fill(field.value, form, reader, text);
      if (!text.value.empty() || field.origin.name.empty())
        field.origin = text.origin;
    }

    const Parameter &
    parameter_at(const void *field) const;

    dealii::ParameterHandler *handler = nullptr;
    bool                      is_read = false;
  };


  /// Those in the value of an input path, which has one on each line.
  std::vector<std::string>
  paths_in(const std::string &value);

  [[noreturn]] void
  refuse_ignored(const Parameter   &parameter,
                 const std::string &reason,
                 const std::string &alternative);
} // namespace fve
