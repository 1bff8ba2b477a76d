kleene_layer(sql kleene_datalog kleene_storage ${PG_QUERY_LIBRARY})
