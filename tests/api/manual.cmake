# Builds the first C++ and C programs of docs/embedding.md against the shared library, and runs them.
set(page ${PROJECT_SOURCE_DIR}/docs/embedding.md)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${page})
file(READ ${page} text)

function(kleene_manual_program name language output)
  string(REGEX MATCH "```${language}\n([^`]*)```" block "${text}")
  file(GENERATE OUTPUT ${name}.${language} CONTENT "${CMAKE_MATCH_1}")
  add_executable(${name} ${CMAKE_CURRENT_BINARY_DIR}/${name}.${language})
  target_link_libraries(${name} PRIVATE Kleene::kleene)
  add_test(NAME ${name} COMMAND ${name})
  set_tests_properties(${name} PROPERTIES PASS_REGULAR_EXPRESSION "^${output}$")
endfunction()

kleene_manual_program(first_program cpp "http\ntls\nmath\n")
kleene_manual_program(first_c_program c "spoke: 64\nwheel: 2\n")
