cmake_minimum_required(VERSION 3.25)
project(Kleene VERSION 0.1.0 DESCRIPTION "An embedded engine for recursive queries" LANGUAGES C CXX)

option(KLEENE_BUILD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(KLEENE_WERROR "Treat warnings as errors" OFF)
option(KLEENE_UNITY "Compile each folder's sources together, which is several times faster" ON)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

include(cmake/dependencies.cmake)
include(cmake/layers.cmake)

foreach(folder values storage datalog sql eval api shell)
  add_subdirectory(${folder})
endforeach()

if(KLEENE_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
