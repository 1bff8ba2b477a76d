kleene_layer(datalog kleene_values)
