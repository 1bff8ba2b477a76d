# Builds the program that opens docs/embedding.md against the shared library, and runs it.
set(page ${PROJECT_SOURCE_DIR}/docs/embedding.md)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${page})
file(READ ${page} text)
string(REGEX MATCH "```cpp\n([^`]*)```" block "${text}")
file(GENERATE OUTPUT first_program.cpp CONTENT "${CMAKE_MATCH_1}")

add_executable(first_program ${CMAKE_CURRENT_BINARY_DIR}/first_program.cpp)
target_link_libraries(first_program PRIVATE Kleene::kleene)
add_test(NAME first_program COMMAND first_program)
set_tests_properties(first_program PROPERTIES PASS_REGULAR_EXPRESSION "^http\ntls\nmath\n$")
