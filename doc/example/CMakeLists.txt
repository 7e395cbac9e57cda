cmake_minimum_required(VERSION 3.18)
project(example LANGUAGES C CXX)

# With -DFVE_REPOSITORY=URL, fve is fetched and built along with the example.
if(FVE_REPOSITORY)
  include(FetchContent)
  FetchContent_Declare(dealii-fve GIT_REPOSITORY ${FVE_REPOSITORY} GIT_TAG main)
  FetchContent_MakeAvailable(dealii-fve)
else()
  find_package(dealii-fve REQUIRED)
endif()

add_executable(example example.cc)
target_link_libraries(example fve::fve)
