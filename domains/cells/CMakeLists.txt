selvage_add_layer(cells USES cloud LINKS pugixml::pugixml ZLIB::ZLIB)
selvage_link_optional(cells LZ4 Selvage::lz4)
selvage_link_optional(cells LZMA Selvage::lzma)
# A VTK file with no solid cell is a mesh or a cloud, and is given to those layers as their own formats are.
target_include_directories(selvage_cells PRIVATE ../mesh/formats ../cloud/formats)
