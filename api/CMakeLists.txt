kleene_layer(api kleene_sql kleene_eval)
target_include_directories(kleene_api PUBLIC include)

# What other programs link: all the layers in one shared library, which keeps their dependencies
# and their symbols to itself.
add_library(kleene SHARED $<TARGET_OBJECTS:kleene_api>)
add_library(Kleene::kleene ALIAS kleene)
target_link_libraries(kleene PRIVATE kleene_sql kleene_eval)
target_link_options(kleene PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
target_include_directories(kleene INTERFACE $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_compile_features(kleene INTERFACE cxx_std_20)
set_target_properties(kleene PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR}
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
