selvage_add_layer(ranges USES framework)
