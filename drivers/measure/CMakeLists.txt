selvage_add_layer(measure USES cloud grid mesh)
