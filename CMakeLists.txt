cmake_minimum_required(VERSION 3.25)

# The version is written once, where the library reports it.
file(STRINGS api/database.cpp version_line REGEX "version\\(\\) {")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
project(Kleene VERSION ${version} DESCRIPTION "An embedded engine for recursive queries"
  LANGUAGES C CXX)

option(KLEENE_BUILD_SHELL "Build the kleene program" ${PROJECT_IS_TOP_LEVEL})
option(KLEENE_BUILD_TESTS "Build the tests, which need the shell" ${KLEENE_BUILD_SHELL})
option(KLEENE_POSTGRES "Let the shell read and follow PostgreSQL, with libpq" ${KLEENE_BUILD_SHELL})
option(KLEENE_WERROR "Treat warnings as errors" OFF)
option(KLEENE_UNITY "Compile a target's sources together, which is several times faster" ON)
option(KLEENE_QUICK_EDITS "Compile each folder apart, and use ccache and mold if installed" OFF)
set(KLEENE_SANITIZE "" CACHE STRING "Sanitizers, such as address,undefined or thread")

if(PROJECT_IS_TOP_LEVEL)
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
endif()

if(KLEENE_SANITIZE)
  add_compile_options(-O1 -g1 -fsanitize=${KLEENE_SANITIZE} -fno-sanitize-recover=undefined)
  add_link_options(-fsanitize=${KLEENE_SANITIZE})
endif()

if(KLEENE_QUICK_EDITS)
  find_program(CMAKE_CXX_COMPILER_LAUNCHER ccache)
  if(NOT CMAKE_CXX_COMPILER_LAUNCHER)
    unset(CMAKE_CXX_COMPILER_LAUNCHER CACHE)
  endif()
  find_program(KLEENE_MOLD mold)
  add_link_options($<$<BOOL:${KLEENE_MOLD}>:-fuse-ld=mold>)
endif()

include(cmake/dependencies.cmake)
include(cmake/optimisation.cmake)
include(cmake/layers.cmake)

foreach(folder values storage datalog sql eval database api)
  add_subdirectory(${folder})
endforeach()

if(KLEENE_POSTGRES)
  add_subdirectory(postgres)
endif()

if(KLEENE_BUILD_SHELL)
  add_subdirectory(shell)
endif()

if(KLEENE_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(bench/embedding)
  add_subdirectory(bench/permissions)
endif()

if(PROJECT_IS_TOP_LEVEL)
  include(cmake/install.cmake)
endif()
