kleene_layer(sql kleene_datalog kleene_storage ${PG_QUERY_LIBRARY})
target_include_directories(kleene_sql SYSTEM PRIVATE ${PG_QUERY_INCLUDE_DIR})
