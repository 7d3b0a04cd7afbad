selvage_add_layer(complex USES io)
