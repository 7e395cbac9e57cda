# What the library links besides deal.II. The installed package includes this file too.

find_package(fmt REQUIRED)
find_package(pugixml REQUIRED)
find_package(PNG REQUIRED)
find_package(ZLIB REQUIRED)
find_package(LibLZMA REQUIRED)

# Debian's CMake package for it has no target.
if(NOT TARGET fve::cminpack)
  find_path(FVE_CMINPACK_INCLUDE_DIR cminpack.h PATH_SUFFIXES cminpack-1 REQUIRED)
  find_library(FVE_CMINPACK_LIBRARY cminpack REQUIRED)
  add_library(fve::cminpack UNKNOWN IMPORTED GLOBAL)
  set_target_properties(fve::cminpack PROPERTIES
    IMPORTED_LOCATION ${FVE_CMINPACK_LIBRARY} INTERFACE_INCLUDE_DIRECTORIES ${FVE_CMINPACK_INCLUDE_DIR})
endif()

# Debian's LZ4 has no CMake package.
if(NOT TARGET fve::lz4)
  find_path(FVE_LZ4_INCLUDE_DIR lz4.h REQUIRED)
  find_library(FVE_LZ4_LIBRARY lz4 REQUIRED)
  add_library(fve::lz4 UNKNOWN IMPORTED GLOBAL)
  set_target_properties(fve::lz4 PROPERTIES
    IMPORTED_LOCATION ${FVE_LZ4_LIBRARY} INTERFACE_INCLUDE_DIRECTORIES ${FVE_LZ4_INCLUDE_DIR})
endif()
