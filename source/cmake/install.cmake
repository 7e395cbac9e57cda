# `cmake --install`, and the Debian package of the target `package`.

include(CMakePackageConfigHelpers)
set(package_directory ${CMAKE_INSTALL_LIBDIR}/cmake/dealii-fve)

install(TARGETS fve)
install(TARGETS fve_library EXPORT dealii-fve-targets)
install(DIRECTORY include/fve TYPE INCLUDE)
install(DIRECTORY prm DESTINATION ${CMAKE_INSTALL_DATADIR}/dealii-fve)
install(DIRECTORY doc DESTINATION ${CMAKE_INSTALL_DOCDIR} PATTERN fve.1 EXCLUDE)
install(FILES README.md DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES doc/fve.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)

install(EXPORT dealii-fve-targets NAMESPACE fve:: DESTINATION ${package_directory})
configure_file(source/cmake/dealii-fve-config.cmake.in dealii-fve-config.cmake @ONLY)
write_basic_package_version_file(dealii-fve-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES
  ${PROJECT_BINARY_DIR}/dealii-fve-config.cmake
  ${PROJECT_BINARY_DIR}/dealii-fve-config-version.cmake
  source/cmake/deal_ii.cmake
  source/cmake/libraries.cmake
  DESTINATION ${package_directory})

if(NOT FVE_IS_TOP_LEVEL)
  return()
endif()

# The package must run on any processor, so it comes from a build of its own.
set(portable ${PROJECT_BINARY_DIR}/portable)
cmake_host_system_information(RESULT n_cores QUERY NUMBER_OF_LOGICAL_CORES)
set(CPACK_INSTALL_COMMANDS
  "\"${CMAKE_COMMAND}\" -S \"${PROJECT_SOURCE_DIR}\" -B \"${portable}\" -G \"${CMAKE_GENERATOR}\" \
-DFVE_NATIVE=OFF -DFVE_HWCAPS=ON -DBUILD_TESTING=OFF -DCMAKE_INSTALL_PREFIX=/usr \
\"-Ddeal.II_DIR=${deal.II_DIR}\" \
\"-DCMAKE_CXX_COMPILER_LAUNCHER=${CMAKE_CXX_COMPILER_LAUNCHER}\""
  "\"${CMAKE_COMMAND}\" --build \"${portable}\" --parallel ${n_cores}")
set(CPACK_INSTALL_CMAKE_PROJECTS "${portable};${PROJECT_NAME};ALL;/")
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The fve developers")
set(CPACK_PACKAGE_DESCRIPTION
  "A program and a library that solve diffusion problems so that every control volume balances.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "libdeal.ii-dev (>= ${deal.II_VERSION}), libfmt-dev, libpugixml-dev, \
libpng-dev, liblz4-dev, liblzma-dev, libcminpack-dev, openmpi-bin")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "gmsh, paraview")
include(CPack)
