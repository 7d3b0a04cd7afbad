selvage_add_layer(cells USES io LINKS pugixml::pugixml ZLIB::ZLIB)
