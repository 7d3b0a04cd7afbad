selvage_add_layer(cloud USES mesh LINKS liblzf::liblzf $<BUILD_INTERFACE:Boost::headers>
                                        $<BUILD_INTERFACE:nanoflann::nanoflann>)
# A PLY, OBJ or OFF with no faces is a cloud, and goes through the mesh layer's own readers and writers.
target_include_directories(selvage_cloud PRIVATE ../mesh/formats)
