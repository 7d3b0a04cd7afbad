selvage_add_layer(mesh USES io LINKS pugixml::pugixml $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
selvage_link_optional(mesh DRACO Selvage::draco)
