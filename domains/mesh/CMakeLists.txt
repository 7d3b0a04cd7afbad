selvage_add_layer(mesh USES io)
