selvage_add_layer(texture USES grid mesh)
