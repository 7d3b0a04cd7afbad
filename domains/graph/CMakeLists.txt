selvage_add_layer(graph
  files/edge_list.cpp
  files/graphml.cpp
  files/matrix_market.cpp
  files/node_columns.cpp
  files/node_names.cpp
  files/node_table.cpp
  src/graph.cpp
  src/knn_graph.cpp)

# Header-only, so the installed package does not depend on it.
find_package(nanoflann REQUIRED)
target_link_libraries(selvage_graph PUBLIC Selvage::framework
                                    PRIVATE pugixml::pugixml $<BUILD_INTERFACE:nanoflann::nanoflann>)
