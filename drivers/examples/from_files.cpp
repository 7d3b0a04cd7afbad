// Denoises a mesh, filters an image with no parameter, and filters values on a graph, alone or under mpirun.

#include <iostream>

#include <selvage/selvage.hpp>

int main() {
  const auto mesh = selvage::denoise(selvage::read("scan.ply"), {.strength = 1.5});
  selvage::write("clean.ply", mesh.data);

  const auto image = selvage::filter(selvage::read("photo.png"));
  selvage::write("clean.png", image.data);

  const auto graph = selvage::filter(selvage::read("edges.csv"), {.signal = "values.csv", .columns = "load"});
  selvage::write("clean.csv", graph.data);

  if (selvage::default_ranks().rank() == 0) std::cout << mesh.summary << image.summary << graph.summary;
}
