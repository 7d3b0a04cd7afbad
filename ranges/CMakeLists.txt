selvage_add_layer(ranges src/box.cpp src/circle.cpp src/interval.cpp src/knots.cpp src/polyhedron.cpp
  src/product.cpp src/projective.cpp src/sampled_manifold.cpp src/sphere.cpp src/sphere_samples.cpp)
target_link_libraries(selvage_ranges PUBLIC Selvage::framework)
