// deal.II compresses a VTU file's arrays with zlib's compress2, which takes over half the time of
// writing it. The dynamic linker prefers this one, as it would a faster malloc. It makes the same
// format. Only the program has it: those that link the library keep their zlib.

#include <libdeflate.h>
#include <zlib.h>

extern "C" int
compress2(Bytef *dest, uLongf *destLen, const Bytef *source, const uLong sourceLen, const int level)
{
  libdeflate_compressor *compressor =
    libdeflate_alloc_compressor(level == Z_DEFAULT_COMPRESSION ? 6 : level);
  if (compressor == nullptr)
    return Z_MEM_ERROR;
  const uLong size = libdeflate_zlib_compress(compressor, source, sourceLen, dest, *destLen);
  libdeflate_free_compressor(compressor);
  if (size == 0)
    return Z_BUF_ERROR;
  *destLen = size;
  return Z_OK;
}
