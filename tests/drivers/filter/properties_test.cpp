#include <catch2/catch.hpp>

#include <numeric>

#include <selvage/detail/run_filter.hpp>
#include <selvage/detail/shapes.hpp>
#include <selvage/selvage.hpp>

#include "domains.hpp"
#include "scratch.hpp"

using namespace selvage;
using namespace selvage::testing;

namespace {

/// Random inputs from a seed, which a failure prints.
struct Draws {
  explicit Draws(int seed) : random(seed) {}

  int below(Index count) { return int(random() % count); }
  double magnitude(int decades) { return std::pow(10, below(2 * decades + 1) - decades); }
  Signal values(Index rows, Index channels) { return white_noise(rows, channels, 1, random()); }

  std::vector<int> order(Index count) {
    std::vector<int> numbers(count);
    std::iota(numbers.begin(), numbers.end(), 0);
    std::shuffle(numbers.begin(), numbers.end(), random);
    return numbers;
  }

  Mesh polygons(double unit) {
    Mesh mesh{(values(8 + below(20), 3) + magnitude(4)) * unit, {}};
    for (int faces = 1 + below(30); faces > 0; --faces) {
      const std::vector<int> corners = order(mesh.vertices.rows());
      mesh.faces.push_back(std::span(corners).first(3 + below(5)));
    }
    return mesh;
  }

  Laplacian graph() {
    Laplacian graph{values(2 + below(60), 1).exp(), {}};
    for (int edges = below(150); edges > 0; --edges) {
      const std::vector<int> ends = order(graph.masses.size());
      graph.edges.push_back({ends[0], ends[1], magnitude(1)});
    }
    return graph;
  }

  std::mt19937_64 random;
};

}  // namespace

TEST_CASE("random meshes, clouds, images and tables come back from every format", "[properties]") {
  const int seed = GENERATE(range(0, 12));
  Draws draw(seed);
  const Scratch scratch;
  const double unit = draw.magnitude(9);
  const Mesh mesh = draw.polygons(unit);
  for (const char* name : {"a.obj", "a.off", "a.ply"}) {
    CAPTURE(seed, name);
    write_mesh(scratch / name, mesh);
    const Mesh back = read_mesh(scratch / name);
    CHECK(std::ranges::equal(back.faces.corners(), mesh.faces.corners()));
    CHECK(largest(back.vertices - mesh.vertices) < 3e-3 * unit);
  }
  for (const char* name : {"b.ply", "b.xyz", "b.csv", "b.pcd", "b.las"}) {
    CAPTURE(seed, name);
    write_cloud(scratch / name, {mesh.vertices});
    CHECK(largest(read_cloud(scratch / name).points - mesh.vertices) < 3e-3 * unit);
  }
  const Signal table = draw.values(1 + draw.below(9), 1 + draw.below(4)) * draw.magnitude(300);
  for (const char* name : {"c.csv", "c.tsv", "c.txt", "c.npy"}) {
    CAPTURE(seed, name);
    write_signal(scratch / name, {table});
    CHECK(largest(read_signal(scratch / name).values - table) == 0);
  }
  Image image{Grid{.size = {5 + draw.below(9), 1 + draw.below(9), 1}}, {}};
  image.values = (30'000 + 5000 * draw.values(image.grid.elements(), 1)).round();
  for (const char* name : {"d.png", "d.pgm", "d.tif", "d.npy", "d.nii", "d.nii.gz"}) {
    CAPTURE(seed, name);
    write_image(scratch / name, image);
    CHECK(largest(read_image(scratch / name).values - image.values) == 0);
  }
}

TEST_CASE("a smoothed scalar stays within its bounds, and follows its units", "[properties]") {
  using enum Method;
  const int seed = GENERATE(range(0, 20));
  Draws draw(seed);
  const LaplaceOperator graph(draw.graph(), alone());
  const Signal signal = draw.values(graph.size(), 1).cube();
  const double unit = draw.magnitude(12), origin = draw.magnitude(5), reach = 1 + draw.below(5);
  for (const Method method : {blur, bilateral, mean_shift, median}) {
    CAPTURE(seed, method);
    const auto smoothed = [&](const Signal& values, double sigma) {
      detail::Job job;
      const detail::FilterSettings task{
          .method = method, .sigma_space = reach, .range = detail::Factor{detail::RangeKind::interval, sigma}};
      return run_filter(graph, values, nullptr, task, job);
    };
    const Signal result = smoothed(signal, 1.1);
    CHECK(result.minCoeff() >= signal.minCoeff());
    CHECK(result.maxCoeff() <= signal.maxCoeff());
    CHECK(largest(smoothed((signal + origin) * unit, 1.1 * unit) / unit - origin - result) < 0.02);
  }
}

TEST_CASE("denoising does not depend on numbering, place or size", "[properties]") {
  const int seed = GENERATE(range(0, 6));
  CAPTURE(seed);
  Draws draw(seed);
  const Mesh clean = seed % 2 == 0 ? detail::box(9) : detail::icosphere(3);
  const double edge = clean.mean_edge_length(), unit = draw.magnitude(9), origin = draw.magnitude(5);
  const Mesh noisy = add_noise(clean, {.sigma = 0.3 * edge, .seed = draw.random()});
  const std::vector<int> place = draw.order(noisy.vertices.rows());
  Mesh other{Points(noisy.vertices.rows(), 3), {}};
  other.vertices(place, Eigen::all) = (noisy.vertices.array() + origin) * unit;
  for (const int f : draw.order(noisy.faces.size())) {
    const auto corner = [&, first = draw.below(3)](int k) { return place[noisy.faces[f][(first + k) % 3]]; };
    other.faces.push_back({corner(0), corner(1), corner(2)});
  }
  const Points result = denoise(other).vertices(place, Eigen::all).array() / unit - origin;
  CHECK(rms(result - denoise(noisy).vertices) < 1e-3 * edge);
  CHECK(rms(result - noisy.vertices) > 0.1 * edge);
}
