// deal.II compresses a VTU file's arrays with zlib and encodes them with Boost, which takes four
// fifths of the time of writing it. The dynamic linker prefers the two functions here, as it would
// a faster malloc. They make the same formats. Only the program has them: those that link the
// library keep zlib's and deal.II's.

#include <dlfcn.h>
#include <isa-l/igzip_lib.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <string>
#include <vector>

extern "C" int
compress2(Bytef *dest, uLongf *destLen, const Bytef *source, const uLong sourceLen, const int level)
{
  if (level == Z_BEST_SPEED && sourceLen <= INT32_MAX)
    {
      thread_local std::vector<std::uint8_t> workspace(ISAL_DEF_LVL1_DEFAULT);

      isal_zstream stream;
      isal_deflate_stateless_init(&stream);
      stream.next_in        = const_cast<Bytef *>(source);
      stream.avail_in       = sourceLen;
      stream.next_out       = dest;
      stream.avail_out      = std::min<uLongf>(*destLen, UINT32_MAX);
      stream.level          = 1;
      stream.level_buf      = workspace.data();
      stream.level_buf_size = workspace.size();
      stream.gzip_flag      = IGZIP_ZLIB;
      if (isal_deflate_stateless(&stream) == COMP_OK)
        {
          *destLen = stream.total_out;
          return Z_OK;
        }
    }
  const auto zlibs = reinterpret_cast<decltype(&compress2)>(dlsym(RTLD_NEXT, "compress2"));
  return zlibs(dest, destLen, source, sourceLen, level);
}


namespace dealii::Utilities
{
  // Weak, so that it yields to a static deal.II's.
  [[gnu::weak]] std::string
  encode_base64(const std::vector<unsigned char> &binary_input)
  {
    // The two letters for each twelve bits.
    static constexpr auto pairs = [] {
      constexpr char letters[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
      std::array<std::array<char, 2>, 4096> table{};
      for (unsigned int bits = 0; bits < table.size(); ++bits)
        table[bits] = {letters[bits / 64], letters[bits % 64]};
      return table;
    }();

    const std::size_t n_whole = binary_input.size() / 3, n_left = binary_input.size() % 3;
    std::string       text(4 * (n_whole + (n_left > 0)), '=');

    const auto encode = [to = text.data()](const std::size_t group, const unsigned char *bytes) {
      const unsigned int bits = bytes[0] << 16 | bytes[1] << 8 | bytes[2];
      std::memcpy(to + 4 * group, &pairs[bits / 4096], 2);
      std::memcpy(to + 4 * group + 2, &pairs[bits % 4096], 2);
    };
    const unsigned char *const bytes = binary_input.data();
    for (std::size_t group = 0; group < n_whole; ++group)
      encode(group, bytes + 3 * group);

    if (n_left > 0)
      {
        std::array<unsigned char, 3> last{};
        std::copy_n(bytes + 3 * n_whole, n_left, last.begin());
        encode(n_whole, last.data());
        std::fill_n(text.rbegin(), 3 - n_left, '=');
      }
    return text;
  }
} // namespace dealii::Utilities
