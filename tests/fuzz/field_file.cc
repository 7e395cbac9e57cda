// Whatever the bytes, a field is refused or has as many finite numbers as were asked for.

#include <fve/base/errors.h>
#include <fve/formats/field_file.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>

extern "C" int
LLVMFuzzerTestOneInput(const std::uint8_t *data, const std::size_t size)
{
  const std::string_view bytes(reinterpret_cast<const char *>(data), size);
  for (const auto &[keyword, expected] : {std::pair("", 2U), {"", 6U}, {"PERMX", 6U}})
    try
      {
        const std::vector<double> values = fve::parse_field(bytes, "fuzz", keyword, expected);
        if (values.size() != expected ||
            !std::all_of(values.begin(), values.end(), [](double x) { return std::isfinite(x); }))
          std::abort();
      }
    catch (const fve::InputError &)
      {
      }
  return 0;
}
