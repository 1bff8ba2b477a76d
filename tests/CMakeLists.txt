find_package(GTest REQUIRED)

# Each folder here that holds *_test.cpp files is one GoogleTest program, named <folder>_tests.
file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *_test.cpp)
list(TRANSFORM test_sources REPLACE "/.*" "" OUTPUT_VARIABLE test_folders)
list(REMOVE_DUPLICATES test_folders)

foreach(folder IN LISTS test_folders)
  set(target ${folder}_tests)
  add_executable(${target})
  kleene_sources(${target} ${CMAKE_CURRENT_SOURCE_DIR}/${folder})
  if(TARGET kleene_${folder} AND NOT folder MATCHES "^(shell|sql|datalog)$")
    target_link_libraries(${target} PRIVATE kleene_${folder})
  else()
    target_link_libraries(${target} PRIVATE kleene_api)
  endif()
  target_link_libraries(${target} PRIVATE GTest::gmock_main)
  # The code under test is optimised; the tests themselves only need to compile quickly.
  target_compile_options(${target} PRIVATE -O0)
  target_compile_definitions(${target} PRIVATE
    KLEENE_SOURCE_DIR="${PROJECT_SOURCE_DIR}" KLEENE_SHELL="${PROJECT_BINARY_DIR}/kleene")
  add_test(NAME ${folder} COMMAND ${target})
endforeach()

add_subdirectory(functors)
add_subdirectory(fuzz)

# Compares generated queries with a PostgreSQL server that it starts. Skipped where there is none.
add_test(NAME postgres COMMAND python3 ${CMAKE_CURRENT_SOURCE_DIR}/postgres/differential.py
  $<TARGET_FILE:kleene_shell> --queries 1500)
set_tests_properties(postgres PROPERTIES SKIP_RETURN_CODE 77)
add_test(NAME postgres_doctests COMMAND python3 -B -m doctest fragment.py scalars.py
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/postgres)

# Reads and follows servers that it starts.
if(KLEENE_POSTGRES)
  foreach(part reading changes operation migrations crashes example)
    add_test(NAME connector_${part} COMMAND python3 -B ${CMAKE_CURRENT_SOURCE_DIR}/connector/run.py
      $<TARGET_FILE:kleene_shell> test_${part})
    set_tests_properties(connector_${part} PROPERTIES SKIP_RETURN_CODE 77)
  endforeach()
endif()

include(api/manual.cmake)

add_executable(released_row release/released_row.cpp)
target_link_libraries(released_row PRIVATE Kleene::kleene)
add_test(NAME released_row COMMAND released_row)
