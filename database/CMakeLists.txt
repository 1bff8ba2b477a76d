kleene_layer(database kleene_sql kleene_eval PkgConfig::FFI ${CMAKE_DL_LIBS})
target_include_directories(kleene_database PUBLIC ${PROJECT_SOURCE_DIR}/api/include
  PRIVATE ${PROJECT_SOURCE_DIR}/api/include/kleene/compat)
