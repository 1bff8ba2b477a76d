add_executable(embedding_bench)
kleene_sources(embedding_bench ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(embedding_bench PRIVATE Kleene::kleene SQLite::SQLite3 fmt::fmt)
set_target_properties(embedding_bench PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
