// Writes the benchmarks' generated meshes.
//
// usage: selvage_bench subdivide IN TIMES OUT    each triangle into four, that many times
//        selvage_bench graded FACES OUT          a flat ring whose edge lengths span 1:1000

#include <cmath>
#include <cstdio>
#include <numbers>
#include <string>

#include <selvage/detail/shapes.hpp>
#include <selvage/error.hpp>
#include <selvage/mesh_file.hpp>

namespace {

/// Equilateral triangles in the plane of the logarithm stay all but equilateral in the ring.
selvage::Mesh graded_ring(double faces) {
  const double turn = 2 * std::numbers::pi, depth = std::log(1000.0), rise = std::sqrt(3.0) / 2;
  const int around = static_cast<int>(std::sqrt(faces / 2 * turn * rise / depth));
  const int rings = static_cast<int>(depth / (turn / around * rise)) + 1;
  selvage::Mesh mesh{selvage::Points(around * rings, 3), {}};
  for (int r = 0; r < rings; ++r) {
    for (int k = 0; k < around; ++k) {
      const double radius = std::exp(depth * r / (rings - 1)), angle = turn * (k + r / 2.0) / around;
      const int v = r * around + k, next = r * around + (k + 1) % around;
      mesh.vertices.row(v) << radius * std::cos(angle), radius * std::sin(angle), 0;
      if (r + 1 == rings) continue;
      mesh.faces.push_back({v, v + around, next});
      mesh.faces.push_back({next, v + around, next + around});
    }
  }
  return mesh;
}

void write_input(const std::vector<std::string>& words) {
  if (words.size() == 4 && words[0] == "subdivide") {
    selvage::Mesh mesh = selvage::read_mesh(words[1]);
    for (int k = std::stoi(words[2]); k > 0; --k) mesh = selvage::detail::subdivide(mesh);
    selvage::write_mesh(words[3], mesh);
  } else if (words.size() == 3 && words[0] == "graded") {
    selvage::write_mesh(words[2], graded_ring(std::stod(words[1])));
  } else {
    throw selvage::InputError("expected `subdivide IN TIMES OUT` or `graded FACES OUT`");
  }
}

}  // namespace

int main(int argc, char** argv) try { write_input({argv + 1, argv + argc}); } catch (const std::exception& error) {
  std::fprintf(stderr, "selvage_bench: %s\n", error.what());
  return 1;
}
