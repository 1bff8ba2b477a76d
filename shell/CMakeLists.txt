pkg_check_modules(EDIT REQUIRED IMPORTED_TARGET libedit)

# The shell links the engine statically, so that it starts quickly and can be copied alone.
add_executable(kleene_shell)
kleene_sources(kleene_shell ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(kleene_shell PRIVATE kleene_api fmt::fmt PkgConfig::EDIT PkgConfig::UTF8PROC)
target_link_libraries(kleene_shell PRIVATE $<TARGET_NAME_IF_EXISTS:kleene_postgres>)
set_target_properties(kleene_shell PROPERTIES
  OUTPUT_NAME kleene RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
