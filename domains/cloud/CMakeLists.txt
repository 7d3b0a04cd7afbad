selvage_add_layer(cloud USES mesh LINKS liblzf::liblzf pugixml::pugixml $<BUILD_INTERFACE:Boost::headers>
                                        $<BUILD_INTERFACE:nanoflann::nanoflann>)
selvage_link_optional(cloud LASZIP Selvage::laszip)
# A PLY, OBJ or OFF with no faces is a cloud, and goes through the mesh layer's own readers and writers.
target_include_directories(selvage_cloud PRIVATE ../mesh/formats)
# LASzip's header says `using namespace std`.
set_source_files_properties(formats/laz.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
