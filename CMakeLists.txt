cmake_minimum_required(VERSION 3.18)
project(dealii-fve
  VERSION 0.1.0
  DESCRIPTION "The finite volume element method for deal.II"
  LANGUAGES C CXX)

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" FVE_IS_TOP_LEVEL)
option(FVE_NATIVE "Use this processor's vector instructions" ON)
option(FVE_HWCAPS "Let the program pick its vector instructions when it starts" OFF)
option(FVE_UNITY_BUILD "Compile each folder as one file, for a faster whole build" ON)
option(FVE_WERROR "Treat warnings as errors" OFF)
if(FVE_IS_TOP_LEVEL)
  option(BUILD_TESTING "Build the tests" ON)
  if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Release or Debug" FORCE)
  endif()
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
endif()

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_EXTENSIONS OFF)

include(CheckCXXCompilerFlag)
include(CheckLinkerFlag)
include(GNUInstallDirs)
include(source/cmake/deal_ii.cmake)
find_package(Boost 1.70 REQUIRED COMPONENTS program_options)
find_package(nlohmann_json REQUIRED)
include(source/cmake/libraries.cmake)
include(source/cmake/unity.cmake)
# Debian's CMake package for xsimd links a library that does not exist.
find_path(XSIMD_INCLUDE_DIR xsimd/xsimd.hpp REQUIRED)

# How everything here is compiled. None of it reaches programs that link the library.
add_library(fve_options INTERFACE)
target_compile_options(fve_options INTERFACE
  -Wall -Wextra -Wno-psabi -fopenmp-simd -fno-math-errno -ffp-contract=fast
  # GCC 12 raises these in fmt's headers, and in its own for AVX-512, which write `x = x` for an
  # undefined register. A pragma would be lost in the precompiled header.
  $<$<CXX_COMPILER_ID:GNU>:-Wno-stringop-overflow -Wno-init-self>
  # It also warns of the value of a std::optional that is read only where it is engaged.
  $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>
  $<$<BOOL:${FVE_WERROR}>:-Werror> $<$<BOOL:${FVE_NATIVE}>:-march=native>)
# GCC copies a struct of SIMD registers 16 bytes at a time, and the next whole load then stalls.
check_cxx_compiler_flag("-mmove-max=512 -mstore-max=512" FVE_HAVE_WIDE_MOVES)
if(FVE_HAVE_WIDE_MOVES)
  target_compile_options(fve_options INTERFACE -mmove-max=512 -mstore-max=512)
endif()
target_compile_definitions(fve_options INTERFACE
  FVE_VERSION="${PROJECT_VERSION}" FVE_64BIT_INDICES=$<BOOL:${DEAL_II_WITH_64BIT_INDICES}> OMPI_SKIP_MPICXX)
target_link_libraries(fve_options INTERFACE fmt::fmt nlohmann_json::nlohmann_json)
target_include_directories(fve_options INTERFACE ${PROJECT_SOURCE_DIR}/source)
target_include_directories(fve_options SYSTEM INTERFACE ${XSIMD_INCLUDE_DIR})
set(common_headers
  <algorithm> <cmath> <filesystem> <functional> <map> <memory> <optional> <string> <vector>
  <deal.II/base/array_view.h> <fmt/format.h> <mpi.h> <xsimd/xsimd.hpp>)

# deal.II names over a hundred libraries. The default linker takes 20 s to read them, and a program
# would load the unused ones too.
check_linker_flag(CXX "-fuse-ld=gold;LINKER:--as-needed" FVE_HAVE_GOLD)
if(FVE_HAVE_GOLD)
  target_link_options(fve_options INTERFACE -fuse-ld=gold LINKER:--as-needed)
endif()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS source/*.cc)
list(FILTER sources EXCLUDE REGEX "/source/main.cc$")
add_library(fve_library STATIC ${sources})
add_library(fve::fve ALIAS fve_library)
set_target_properties(fve_library PROPERTIES
  OUTPUT_NAME fve EXPORT_NAME fve POSITION_INDEPENDENT_CODE ON)
target_compile_options(fve_library PRIVATE -fno-semantic-interposition
  # Unoptimised, the SIMD kernels are a hundred times slower, and xsimd's AVX-512 does not compile.
  $<$<CONFIG:>:-O3> $<$<CONFIG:Debug>:-O1>)
target_precompile_headers(fve_library PRIVATE ${common_headers})
fve_compile_by_folder(fve_library)
# The readers all use the same private names, and PETSc's macros should reach no other file.
file(GLOB apart source/formats/readers/*.cc source/linear_algebra/boomer_amg.cc)
set_source_files_properties(${apart} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
# A formula rounds after each operation, or x*x - y*y would not be zero where x = y.
set_source_files_properties(source/expression/sweep.cc PROPERTIES
  COMPILE_OPTIONS -ffp-contract=off SKIP_PRECOMPILE_HEADERS ON)
target_include_directories(fve_library PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(fve_library PUBLIC fve::deal_ii PRIVATE $<BUILD_INTERFACE:fve_options> fmt::fmt
  pugixml::pugixml PNG::PNG ZLIB::ZLIB LibLZMA::LibLZMA fve::lz4 fve::cminpack)

if(FVE_HWCAPS)
  include(source/cmake/hwcaps.cmake)
else()
  add_executable(fve source/main.cc)
  target_link_libraries(fve PRIVATE fve_library fve_options Boost::program_options)
  set_target_properties(fve PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
endif()

include(source/cmake/install.cmake)
if(FVE_IS_TOP_LEVEL AND BUILD_TESTING)
  enable_testing()
  add_subdirectory(tests)
endif()
