# How hard a release build optimises each directory. Code that runs per statement rather than per row
# gains little from more than -O1, and compiles in half the time.
set(KLEENE_HOT_DIRECTORIES
  datalog eval/operators eval/pipeline eval/recursion eval/stores storage/files storage/relation
  storage/sets values/aggregates values/arithmetic values/functors values/heap)
set(KLEENE_WARM_DIRECTORIES
  api api/host api/tables eval eval/laziness eval/views shell/formats sql/text storage storage/file
  storage/files/inference values values/arrays values/numeric values/records values/text)

# Sets the level of the unity source that CMake generates for `directory`.
function(kleene_optimise target directory group)
  cmake_path(RELATIVE_PATH directory BASE_DIRECTORY ${PROJECT_SOURCE_DIR})
  if(directory IN_LIST KLEENE_HOT_DIRECTORIES)
    set(level -O3)
  elseif(directory IN_LIST KLEENE_WARM_DIRECTORIES)
    set(level -O2)
  elseif(directory MATCHES "^tests")
    return()
  else()
    set(level -O1)
  endif()
  set_source_files_properties(
    ${CMAKE_CURRENT_BINARY_DIR}/CMakeFiles/${target}.dir/Unity/unity_${group}_cxx.cxx
    PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:${level}>)
endfunction()
