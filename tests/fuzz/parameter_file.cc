#include "formats/text.h"
#include "input/read_settings.h"

#include <cstdint>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iostream>

namespace
{
  /// A directory with files to include and to read.
  struct Scratch
  {
    Scratch()
      : path(std::filesystem::temp_directory_path() / "fve-fuzz-XXXXXX")
    {
      if (mkdtemp(path.data()) == nullptr)
        std::abort();
      std::ofstream(path + "/values.prm") << "set Source = 2\n";
      std::ofstream(path + "/loop.prm") << "include loop.prm\n";
      std::ofstream(path + "/rain.csv") << "t,rain\n0,1\n2,3\n";
    }

    ~Scratch()
    {
      std::error_code error;
      std::filesystem::remove_all(path, error);
    }

    std::string path;
  };


  /// Only a path with a "/" leads out of a directory. A "\" may hide the keyword, and so may the
  /// "_" of a mangled name. JSON may spell the "/" itself as an escape.
  bool
  may_read_outside(const std::string_view bytes)
  {
    const std::string text = fve::lower_case(fve::plain_characters(fve::decode_text(bytes, "")));
    const auto        has  = [&](const char *part) { return text.find(part) != text.npos; };
    return has("\\u") || (has("/") && (has("include") || has("flow") || has("coupled") ||
                                       has("table") || has("\\") || (has("{") && has("_"))));
  }
} // namespace


/// A file, and after the byte 1 an override, are either refused or give effective parameters
/// that read back as themselves. A file that starts with "{" is JSON.
extern "C" int
LLVMFuzzerTestOneInput(const std::uint8_t *data, const std::size_t size)
{
  static const Scratch scratch;
  const std::string    file = scratch.path + "/case.prm";

  const std::string_view   input(reinterpret_cast<const char *>(data), size);
  const std::string_view   bytes = input.substr(0, input.find('\1'));
  std::vector<std::string> overrides;
  if (bytes.size() < size)
    overrides.emplace_back(input.substr(bytes.size() + 1));

  std::string effective;
  try
    {
      if (may_read_outside(input))
        return 0;
      const std::string name = fve::starts_with(bytes, "{") ? scratch.path + "/case.json" : file;
      effective              = fve::read_settings(bytes, name, overrides).effective_parameters;
    }
  catch (const fve::InputError &)
    {
      return 0;
    }

  // A path from the command line may be bytes that no text file can hold.
  if (fve::decode_text(effective, file) != effective)
    return 0;

  if (fve::read_settings(effective, file).effective_parameters != effective)
    {
      std::cerr << "These parameters do not read back:\n" << effective;
      std::abort();
    }
  return 0;
}
