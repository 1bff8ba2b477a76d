# How hard a release build optimises each folder. The default is -O2.

# The evaluator's inner loops, and the kernels that they call most. These get -O3.
set(KLEENE_HOT_FOLDERS
  eval/operators eval/pipeline eval/recursion eval/stores storage/formats storage/relation
  storage/formats/arrow storage/sets
  values/aggregates values/arithmetic values/functors values/heap)
set(KLEENE_HOT_FILES datalog/ir/expression_evaluation.cpp)
# Code that runs once per statement gains little from more than -O1, and compiles in half the time.
# These include the folders inside them.
set(KLEENE_COLD_FOLDERS
  database/ddl datalog/frontend datalog/rewrite shell/commands shell/terminal sql/bind sql/change
  sql/logical sql/lower sql/syntax)

foreach(path IN LISTS KLEENE_HOT_FOLDERS KLEENE_HOT_FILES KLEENE_COLD_FOLDERS)
  if(NOT EXISTS ${PROJECT_SOURCE_DIR}/${path})
    message(FATAL_ERROR "cmake/optimisation.cmake lists ${path}, which does not exist.")
  endif()
endforeach()

# Sets `result` to the level for `source`, such as O2; or to "all" where the build type decides.
function(kleene_level source result)
  cmake_path(RELATIVE_PATH source BASE_DIRECTORY ${PROJECT_SOURCE_DIR})
  cmake_path(GET source PARENT_PATH folder)
  list(JOIN KLEENE_COLD_FOLDERS "|" cold)
  if(NOT CMAKE_BUILD_TYPE STREQUAL Release OR folder MATCHES "^tests")
    set(${result} all PARENT_SCOPE)
  elseif(folder IN_LIST KLEENE_HOT_FOLDERS OR source IN_LIST KLEENE_HOT_FILES)
    set(${result} O3 PARENT_SCOPE)
  elseif(source MATCHES "^(${cold})/")
    set(${result} O1 PARENT_SCOPE)
  else()
    set(${result} O2 PARENT_SCOPE)
  endif()
endfunction()
