kleene_layer(api kleene_database)

# For python/CMakeLists.txt, which can link a build's engine rather than compile it again.
export(TARGETS kleene_values kleene_storage kleene_datalog kleene_sql kleene_eval kleene_database
  kleene_api FILE ${PROJECT_BINARY_DIR}/engine.cmake)

# What other programs link: all the layers in one shared library, which keeps their dependencies
# and their symbols to itself. To the build tool, `kleene` is the shell's file, so that name can
# only be an alias.
add_library(kleene_library SHARED $<TARGET_OBJECTS:kleene_api>)
add_library(Kleene::kleene ALIAS kleene_library)
add_library(kleene ALIAS kleene_library)
target_link_libraries(kleene_library PRIVATE kleene_database)
target_link_options(kleene_library PRIVATE
  LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
target_include_directories(kleene_library INTERFACE
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_compile_features(kleene_library INTERFACE cxx_std_20)
set_target_properties(kleene_library PROPERTIES OUTPUT_NAME kleene EXPORT_NAME kleene
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR}
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
