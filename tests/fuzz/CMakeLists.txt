# It links only with Clang, and is of use only with KLEENE_SANITIZE=...,fuzzer-no-link: `make fuzz`.
add_executable(kleene_fuzzer EXCLUDE_FROM_ALL)
kleene_sources(kleene_fuzzer ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(kleene_fuzzer PRIVATE kleene_api)
target_link_options(kleene_fuzzer PRIVATE -fsanitize=fuzzer)
