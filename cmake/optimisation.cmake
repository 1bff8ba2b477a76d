# How hard a release build optimises each directory. Code that runs per statement rather than per row
# gains little from more than -O1, and compiles in half the time.
set(KLEENE_HOT_DIRECTORIES
  datalog eval/operators eval/pipeline eval/recursion eval/stores storage/files storage/relation
  storage/sets values/aggregates values/arithmetic values/functors values/heap)
set(KLEENE_WARM_DIRECTORIES
  api api/host api/tables eval eval/laziness eval/views shell/formats sql/text storage storage/file
  storage/files/inference values values/arrays values/numeric values/patterns values/records
  values/text)

# Sets `result` to the level for `source`, such as O2; or to "all" where the build type decides.
function(kleene_level source result)
  cmake_path(GET source PARENT_PATH directory)
  cmake_path(RELATIVE_PATH directory BASE_DIRECTORY ${PROJECT_SOURCE_DIR})
  if(NOT CMAKE_BUILD_TYPE STREQUAL Release OR directory MATCHES "^tests")
    set(${result} all PARENT_SCOPE)
  elseif(directory IN_LIST KLEENE_HOT_DIRECTORIES)
    set(${result} O3 PARENT_SCOPE)
  elseif(directory IN_LIST KLEENE_WARM_DIRECTORIES)
    set(${result} O2 PARENT_SCOPE)
  else()
    set(${result} O1 PARENT_SCOPE)
  endif()
endfunction()
