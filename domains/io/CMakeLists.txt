selvage_add_layer(io USES framework LINKS $<BUILD_INTERFACE:FastFloat::fast_float>)
