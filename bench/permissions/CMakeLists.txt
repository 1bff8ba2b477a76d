add_executable(permissions_bench)
kleene_sources(permissions_bench ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(permissions_bench PRIVATE Kleene::kleene fmt::fmt)
set_target_properties(permissions_bench PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
