selvage_add_layer(generate USES measure)
