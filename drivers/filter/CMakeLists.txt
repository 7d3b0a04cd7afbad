selvage_add_layer(filter USES ranges grid mesh LINKS $<BUILD_INTERFACE:Boost::headers>)
