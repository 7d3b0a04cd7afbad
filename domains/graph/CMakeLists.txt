selvage_add_layer(graph USES io LINKS pugixml::pugixml $<BUILD_INTERFACE:nanoflann::nanoflann>)
