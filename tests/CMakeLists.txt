find_package(GTest REQUIRED)
find_package(MPI REQUIRED COMPONENTS C)

file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS *_test.cc)
add_executable(fve_tests main.cc cases.cc ${test_sources})
target_include_directories(fve_tests PRIVATE .)
target_compile_options(fve_tests PRIVATE -Og)
target_precompile_headers(fve_tests PRIVATE ${common_headers} <gtest/gtest.h>)
fve_compile_by_folder(fve_tests)
target_compile_definitions(fve_tests PRIVATE
  FVE_SOURCE_DIR="${PROJECT_SOURCE_DIR}" FVE_PROGRAM="$<TARGET_FILE:fve>"
  FVE_MPIEXEC="${MPIEXEC_EXECUTABLE}")
target_link_libraries(fve_tests PRIVATE fve_library fve_options GTest::gtest)
add_dependencies(fve_tests fve)

add_executable(example ../doc/example/example.cc)
target_link_libraries(example PRIVATE fve::fve fve_options)

# The benchmark's programs are built on request.
foreach(program stock stock_simplex stock_heat)
  add_executable(${program} EXCLUDE_FROM_ALL benchmark/${program}.cc)
  target_link_libraries(${program} PRIVATE fve::deal_ii fve_options)
endforeach()
add_executable(limits EXCLUDE_FROM_ALL benchmark/limits.cc)
target_link_libraries(limits PRIVATE fve_library fve_options)

# fuzz/run builds these with clang. The target gives clang-tidy their flags.
file(GLOB fuzz_sources CONFIGURE_DEPENDS fuzz/*.cc)
add_library(fuzz_targets OBJECT EXCLUDE_FROM_ALL ${fuzz_sources})
target_link_libraries(fuzz_targets PRIVATE fve_library fve_options)

# Loading deal.II takes longer than most tests do, so a process runs many of them.
add_test(NAME one_process COMMAND fve_tests)
add_test(NAME example COMMAND example)
foreach(n 2 3)
  add_test(NAME ${n}_processes
    COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${n} $<TARGET_FILE:fve_tests>
            --gtest_filter=Parallel*)
endforeach()
set_tests_properties(one_process example 2_processes 3_processes PROPERTIES
  TIMEOUT 3600
  ENVIRONMENT "OMPI_ALLOW_RUN_AS_ROOT=1;OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1;OMPI_MCA_rmaps_base_oversubscribe=1")
