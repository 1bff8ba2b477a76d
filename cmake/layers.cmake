# Gives `target` every source under `folder`, and the project's compiler settings. In a unity build
# those of one optimisation level form one translation unit, since reading the headers is most of
# the compiler's work. File-local names must therefore be unique within the target.
function(kleene_sources target folder)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  target_sources(${target} PRIVATE ${sources})
  foreach(source IN LISTS sources)
    if(KLEENE_QUICK_EDITS)
      cmake_path(GET source PARENT_PATH directory)
      cmake_path(RELATIVE_PATH directory BASE_DIRECTORY ${PROJECT_SOURCE_DIR})
      string(MAKE_C_IDENTIFIER ${directory} unit)
    else()
      kleene_level(${source} unit)
    endif()
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${unit})
  endforeach()
  foreach(level O1 O2 O3)
    set_source_files_properties(
      ${CMAKE_CURRENT_BINARY_DIR}/CMakeFiles/${target}.dir/Unity/unity_${level}_cxx.cxx
      PROPERTIES COMPILE_OPTIONS -${level})
  endforeach()
  set_target_properties(${target} PROPERTIES
    UNITY_BUILD ${KLEENE_UNITY} UNITY_BUILD_MODE GROUP CXX_EXTENSIONS OFF
    COMPILE_WARNING_AS_ERROR ${KLEENE_WERROR})
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_compile_options(${target} PRIVATE
    -Wall -Wextra -Wno-missing-field-initializers -ffp-contract=off
    # GCC 12 reports these inside the standard library, on correct code.
    $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict -Wno-maybe-uninitialized -Wno-subobject-linkage>)
endfunction()

# Defines the library `kleene_<name>` from the current folder. Further arguments are what it links.
function(kleene_layer name)
  add_library(kleene_${name} STATIC)
  kleene_sources(kleene_${name} ${CMAKE_CURRENT_SOURCE_DIR})
  target_include_directories(kleene_${name} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
  target_link_libraries(kleene_${name} PUBLIC ${ARGN})
  set_target_properties(kleene_${name} PROPERTIES POSITION_INDEPENDENT_CODE ON)
  target_compile_options(kleene_${name} PRIVATE -fno-semantic-interposition)
endfunction()
