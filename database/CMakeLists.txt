kleene_layer(database kleene_sql kleene_eval)
target_include_directories(kleene_database PUBLIC ${PROJECT_SOURCE_DIR}/api/include)
