# The program for any processor. All of it, main() included, is in a shared library that is built
# once for each level of x86-64. glibc loads the best one that the processor runs, so the code has
# no dispatch, and never mixes inline functions that were compiled for different processors.

if(FVE_NATIVE)
  message(FATAL_ERROR "FVE_HWCAPS builds for any processor. Pass -DFVE_NATIVE=OFF with it.")
endif()
set(private_directory ${CMAKE_INSTALL_LIBDIR}/dealii-fve)

# add_program_library(TARGET SUBDIRECTORY SOURCE...)
function(add_program_library target subdirectory)
  add_library(${target} SHARED source/main.cc ${ARGN})
  set_target_properties(${target} PROPERTIES
    OUTPUT_NAME fve-program
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/program/${subdirectory}
    INSTALL_RPATH_USE_LINK_PATH ON)
  target_link_libraries(${target} PRIVATE fve_options Boost::program_options)
  target_link_options(${target} PRIVATE LINKER:-Bsymbolic-functions)
  install(TARGETS ${target} DESTINATION ${private_directory}/${subdirectory})
endfunction()

add_program_library(fve_baseline .)
target_link_libraries(fve_baseline PRIVATE fve_library)

# The executable is only the C runtime's start-up code.
file(CONFIGURE OUTPUT start.c CONTENT "extern int main(int, char **);\n")
add_executable(fve ${PROJECT_BINARY_DIR}/start.c)
target_link_libraries(fve PRIVATE fve_baseline)
target_link_options(fve PRIVATE LINKER:--allow-shlib-undefined)
if(FVE_HAVE_GOLD)
  target_link_options(fve PRIVATE -fuse-ld=gold)
endif()
file(RELATIVE_PATH way_there /${CMAKE_INSTALL_BINDIR} /${private_directory})
set_target_properties(fve PROPERTIES INSTALL_RPATH $ORIGIN/${way_there} ENABLE_EXPORTS ON)

if(CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
  foreach(level x86-64-v3 x86-64-v4)
    add_program_library(fve_${level} glibc-hwcaps/${level} ${sources})
    foreach(property COMPILE_OPTIONS COMPILE_DEFINITIONS INCLUDE_DIRECTORIES LINK_LIBRARIES)
      get_property(values TARGET fve_library PROPERTY ${property})
      set_property(TARGET fve_${level} APPEND PROPERTY ${property} ${values})
    endforeach()
    target_compile_options(fve_${level} PRIVATE -march=${level})
    target_precompile_headers(fve_${level} PRIVATE ${common_headers})
    fve_compile_by_folder(fve_${level})
    add_dependencies(fve fve_${level})
  endforeach()
endif()
