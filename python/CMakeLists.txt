# The Python package's extension module and its `kleene` command. scikit-build-core runs this file,
# as pyproject.toml says. It builds the engine too, unless KLEENE_ENGINE names a build that has.
cmake_minimum_required(VERSION 3.25)
project(KleenePython LANGUAGES NONE)

set(KLEENE_ENGINE "" CACHE PATH "A build folder in which the engine and the shell are made")
cmake_path(GET PROJECT_SOURCE_DIR PARENT_PATH root)

find_package(Python 3.11 COMPONENTS Interpreter Development.Module)
include(requirements.cmake)
enable_language(C CXX)
find_package(nanobind CONFIG REQUIRED)

if(KLEENE_ENGINE)
  include(${root}/cmake/dependencies.cmake)
  include(${KLEENE_ENGINE}/engine.cmake)
  install(PROGRAMS ${KLEENE_ENGINE}/kleene DESTINATION ${SKBUILD_SCRIPTS_DIR})
else()
  option(KLEENE_BUILD_SHELL "" ON)
  option(KLEENE_BUILD_TESTS "" OFF)
  add_subdirectory(${root} engine EXCLUDE_FROM_ALL)
  add_custom_target(command ALL DEPENDS kleene_shell)
  install(TARGETS kleene_shell DESTINATION ${SKBUILD_SCRIPTS_DIR})
endif()

file(GLOB sources CONFIGURE_DEPENDS native/*.cpp)
nanobind_add_module(_native NOMINSIZE NB_SUPPRESS_WARNINGS ${sources})
target_link_libraries(_native PRIVATE kleene_api)
target_compile_options(_native PRIVATE -Wall -Wextra -Wno-missing-field-initializers
  $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict>)
# The engine's symbols stay inside, so another copy of it in the process does no harm.
target_link_options(_native PRIVATE LINKER:--exclude-libs,ALL)
set_target_properties(_native PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0
  CXX_EXTENSIONS OFF COMPILE_WARNING_AS_ERROR "${KLEENE_WERROR}")
install(TARGETS _native LIBRARY DESTINATION kleene)
