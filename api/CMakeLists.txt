kleene_layer(api kleene_sql kleene_eval)
target_include_directories(kleene_api PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
add_library(Kleene::kleene ALIAS kleene_api)
