# Finds deal.II and wraps it in the target fve::deal_ii, for this build and for the installed
# package. A Debug build, of fve or of the program that links it, takes deal.II's Debug library.

find_package(deal.II 9.4 QUIET HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR} ${FVE_DEAL_II_HINTS})
if(NOT deal.II_FOUND)
  message(FATAL_ERROR "fve needs deal.II 9.4 or later. Install it (Debian: libdeal.ii-dev), "
                      "or pass -DDEAL_II_DIR=/path/to/deal.II.")
endif()
foreach(feature MPI P4EST TBB TRILINOS ZLIB)
  if(NOT DEAL_II_WITH_${feature})
    message(FATAL_ERROR "fve needs a deal.II with DEAL_II_WITH_${feature}=ON, "
                        "and the one in ${DEAL_II_PATH} lacks it.")
  endif()
endforeach()

# Before 9.8, deal.II itself insisted on these.
if(DEAL_II_VERSION VERSION_GREATER_EQUAL 9.8)
  foreach(package EPETRA AMESOS IFPACK ML)
    if(NOT DEAL_II_TRILINOS_WITH_${package})
      message(FATAL_ERROR "fve needs a Trilinos with Epetra, Amesos, Ifpack and ML, "
                          "and that of the deal.II in ${DEAL_II_PATH} lacks ${package}.")
    endif()
  endforeach()
endif()

if(NOT TARGET fve::deal_ii)
  if(("${CMAKE_BUILD_TYPE}${FVE_BUILD_TYPE}" MATCHES "Debug" AND DEAL_II_BUILD_TYPE MATCHES "Debug")
     OR NOT DEAL_II_BUILD_TYPE MATCHES "Release")
    set(flavour DEBUG)
  else()
    set(flavour RELEASE)
  endif()

  if(NOT TARGET ${DEAL_II_TARGET_${flavour}})
    include(${DEAL_II_TARGET_CONFIG})
  endif()
  add_library(fve::deal_ii INTERFACE IMPORTED GLOBAL)
  target_link_libraries(fve::deal_ii INTERFACE ${DEAL_II_TARGET_${flavour}})
  target_include_directories(fve::deal_ii SYSTEM INTERFACE ${DEAL_II_INCLUDE_DIRS})
  target_compile_definitions(fve::deal_ii INTERFACE
    ${DEAL_II_USER_DEFINITIONS} ${DEAL_II_USER_DEFINITIONS_${flavour}})
  target_compile_features(fve::deal_ii INTERFACE cxx_std_17)

  # deal.II's headers insist on the vector instructions that the library was built with.
  separate_arguments(machine_flags UNIX_COMMAND "${DEAL_II_CXX_FLAGS}")
  list(FILTER machine_flags INCLUDE REGEX "^-m")
  target_compile_options(fve::deal_ii INTERFACE ${machine_flags})
endif()
