target_sources(selvage_mesh PRIVATE read_mesh.cpp write_mesh.cpp source.cpp colours.cpp precision.cpp
                                    patch.cpp update.cpp stored_normals.cpp texture_coordinates.cpp
                                    obj.cpp off.cpp ply_header.cpp ply_reader.cpp ply_writer.cpp stl.cpp)
