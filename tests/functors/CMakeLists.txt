# The functor libraries that the shell's tests load. Only the first has Kleene's headers.
add_library(stateful_functors MODULE stateful.cpp)
target_include_directories(stateful_functors PRIVATE
  ${PROJECT_SOURCE_DIR}/api/include/kleene/compat)
set_target_properties(stateful_functors PROPERTIES OUTPUT_NAME stateful CXX_STANDARD 17)

add_library(stateless_functors MODULE stateless.cpp)
set_target_properties(stateless_functors PROPERTIES OUTPUT_NAME functors CXX_STANDARD 17)

add_dependencies(shell_tests stateful_functors stateless_functors)
target_compile_definitions(shell_tests PRIVATE KLEENE_FUNCTORS="${CMAKE_CURRENT_BINARY_DIR}")
