#include <catch2/catch.hpp>
#include <numeric>

#include <selvage/cochain.hpp>
#include <selvage/complex_laplacian.hpp>
#include <selvage/error.hpp>
#include <selvage/heat_step.hpp>
#include <selvage/interval.hpp>
#include <selvage/partition.hpp>

#include "domains.hpp"

namespace selvage::testing {
namespace {

using Catch::Contains;
using TopLists = std::vector<std::vector<int>>;

constexpr int torus_side = 8;

/// Vertex v lies at (v % side, v / side).
TopLists torus_triangles() {
  const auto at = [](int x, int y) { return x % torus_side + y % torus_side * torus_side; };
  TopLists tops;
  for (int v = 0; v < torus_side * torus_side; ++v) {
    const int x = v % torus_side, y = v / torus_side;
    tops.push_back({v, at(x + 1, y), at(x + 1, y + 1)});
    tops.push_back({v, at(x + 1, y + 1), at(x, y + 1)});
  }
  return tops;
}

TopLists mixed_simplices() { return {{4, 0, 1, 2, 3}, {2, 3, 4, 5}, {5, 6, 4}, {4, 5, 7}, {6, 7}, {7, 9}, {11}}; }

/// From k-cochains to (k + 1)-cochains.
Eigen::MatrixXd dense_coboundary(const Complex& complex, int k) {
  const SimplexList& above = complex.simplices(k + 1);
  Eigen::MatrixXd matrix = Eigen::MatrixXd::Zero(above.size(), complex.simplices(k).size());
  for (Index s = 0; s < above.size(); ++s) {
    for (int left_out = 0; left_out <= k + 1; ++left_out) {
      std::vector<int> face(above[s].begin(), above[s].end());
      face.erase(face.begin() + left_out);
      matrix(s, complex.find(face).value().index) = left_out % 2 == 0 ? 1 : -1;
    }
  }
  return matrix;
}

Signal times(const Eigen::MatrixXd& matrix, const Signal& signal) { return matrix.lazyProduct(signal.matrix()); }

/// The filter of a whole cochain on rank 0, with a scalar guide.
Signal filtered_cochain(const Laplacian& hodge, bool by_blur, const Signal& cochain, const Signal& guide,
                        const Ranks& ranks = alone(), CochainOptions options = {}) {
  const Partition parts(hodge, ranks), unsigned_parts(unsigned_laplacian(hodge), ranks);
  const HeatStep heat(parts.laplacian(), {.sigma = 1.5, .tolerance = 1e-5});
  const HeatStep normaliser(unsigned_parts.laplacian(), {.sigma = by_blur ? 1.5 : 0, .tolerance = 1e-5});
  return filter_cochain({parts, heat}, {unsigned_parts, normaliser}, Interval(guide, {.sigma = 0.2}), cochain, guide,
                        options);
}

TEST_CASE("a complex lists each face once, in order, and finds it with its sign", "[complex]") {
  const Complex complex({{7, 2, 5}, {5, 7, 2}, {2, 5}, {9, 5}, {0}});
  CHECK(complex.dimension() == 2);
  const auto listed = [&](int k) {
    TopLists all;
    const SimplexList& list = complex.simplices(k);
    for (Index s = 0; s < list.size(); ++s) all.emplace_back(list[s].begin(), list[s].end());
    return all;
  };
  CHECK(listed(0) == TopLists{{0}, {2}, {5}, {7}, {9}});
  CHECK(listed(1) == TopLists{{2, 5}, {2, 7}, {5, 7}, {5, 9}});
  CHECK(listed(2) == TopLists{{2, 5, 7}});
  CHECK(listed(3).empty());
  CHECK(complex.find({9, 5}).value().index == 3);
  CHECK(complex.find({9, 5}).value().sign == -1);
  CHECK(complex.find({5, 7, 2}).value().sign == 1);
  CHECK(complex.find({7, 5, 2}).value().sign == -1);
  CHECK_FALSE((complex.find({2, 9}) || complex.find({5, 5}) || complex.find({1}) || complex.find({0, 2, 5, 7})));
}

TEST_CASE("a complex refuses what is no simplex, and what is too large to list", "[complex]") {
  CHECK_THROWS_WITH(Complex(TopLists{{0, 1}, {3, 2, 3}}), Contains("2 of 2 repeats vertex 3"));
  CHECK_THROWS_AS(Complex(TopLists{{0, -1}}), InputError);
  CHECK_THROWS_AS(Complex(TopLists(1)), InputError);
  TopLists huge(1, std::vector<int>(100));
  std::iota(huge[0].begin(), huge[0].end(), 0);
  const Complex complex(huge);
  CHECK(complex.simplices(1).size() == 4950);
  CHECK(complex.simplices(98).size() == 100);
  CHECK_THROWS_WITH(complex.simplices(50), Contains("too many to list") && Contains("100 vertices"));
  CHECK_THROWS_AS(complex.simplices(-1), InputError);
  CHECK_THROWS_WITH(adjacency_laplacian(complex, 100), Contains("no 100-simplices"));
}

TEST_CASE("the adjacency's sigma counts hops", "[complex]") {
  const int k = GENERATE(0, 1, 2, 3);
  // A chain of simplices, in which those of the top dimension, or the vertices of a path, are in a row.
  TopLists chain(81, std::vector<int>(std::max(k, 1) + 1));
  for (int s = 0; s < 81; ++s) std::iota(chain[s].begin(), chain[s].end(), s);
  const Eigen::VectorXd weights = dense_heat(adjacency_laplacian(Complex(chain), k), 3).row(40);
  double variance = 0;
  for (Index s = 0; s < weights.size(); ++s) variance += weights[s] * double((s - 40) * (s - 40));
  CHECK(variance == Approx(9).epsilon(1e-4));
}

TEST_CASE("many simplices round one face cost a bounded number of weights each, and still mix", "[complex]") {
  const int spokes = GENERATE(65, 66, 10000);
  TopLists star;
  for (int v = 1; v <= spokes; ++v) star.push_back({0, v});
  const Laplacian laplacian = adjacency_laplacian(Complex(star), 1);
  CHECK(std::ssize(laplacian.edges) == 32 * spokes);
  CHECK(largest(laplacian.masses - 0.5) < 1e-12);
  // All pairs would leave 1/(1 + σ²) of the step.
  const Signal step = 2 * step_edge({spokes, 1}) - 1;
  const Signal blurred = blur(HeatStep({laplacian, alone()}, {.sigma = 3}), step);
  CHECK(rms(blurred) == Approx(0.1).margin(0.015));
  if (spokes == 10000) CHECK_THROWS_WITH(hodge_laplacian(Complex(star), 1), Contains("10000 simplices meet"));
}

TEST_CASE("the Hodge Laplacian is that of the boundary matrices", "[complex]") {
  const Complex complex(mixed_simplices());
  const int k = GENERATE(range(0, 5));
  const Eigen::MatrixXd up = dense_coboundary(complex, k);
  Eigen::MatrixXd expected = up.transpose().lazyProduct(up);
  if (k > 0) {
    const Eigen::MatrixXd down = dense_coboundary(complex, k - 1);
    expected += down.lazyProduct(down.transpose());
  }
  CHECK(largest(dense_laplacian(hodge_laplacian(complex, k)) - expected) == 0);
}

TEST_CASE("the cochain filter is its defining sum, and leaves missing values missing", "[complex]") {
  const bool by_blur = GENERATE(false, true);
  const Laplacian hodge = hodge_laplacian(Complex(mixed_simplices()), 1);
  const Index size = hodge.masses.size();
  Signal flow = white_noise(size, 2) + 3, guide = white_noise(size, 1, 0.2, 2);
  flow(3, 1) = guide(5, 0) = NAN;
  const Eigen::MatrixXd heat = dense_heat(hodge, 1.5), below = dense_heat(unsigned_laplacian(hodge), by_blur ? 1.5 : 0);
  Signal result = filtered_cochain(hodge, by_blur, flow, guide, alone(), {.exact = true});
  CHECK((std::isnan(result(3, 1)) && result(3, 0) == flow(3, 0) && result(5, 0) == flow(5, 0)));
  for (Index x = 0; x < size; ++x) {
    if (x == 3 || x == 5) continue;
    double sum = 0, weight = 0;
    for (Index y = 0; y < size; ++y) {
      const double kernel = y == 3 || y == 5 ? 0 : gaussian(0.2)(guide(x, 0) - guide(y, 0));
      sum += heat(x, y) * kernel * flow(y, 0);
      weight += below(x, y) * kernel;
    }
    CHECK(result(x, 0) == Approx(sum / weight).margin(1e-3));
  }
}

TEST_CASE("a simplex whose denominator all but vanishes keeps its value", "[complex]") {
  const LaplaceOperator hodge(hodge_laplacian(Complex(TopLists{{0, 1}, {1, 2}}), 1), alone());
  const Signal flow{{1}, {2}}, guide{{0}, {0.5}};
  const Signal result = filter_cochain(HeatStep(hodge, {.sigma = 1}), HeatStep(hodge, {.sigma = 0}),
                                       Interval(0, 1, {.sigma = 0.1, .samples = 2}), flow, guide);
  CHECK(result(0, 0) < 0.9);
  CHECK(result(1, 0) == 2);
}

TEST_CASE("reversing a simplex only flips its sign", "[complex]") {
  const int k = GENERATE(1, 2);
  const bool by_blur = GENERATE(false, true);
  // Other numbers for the vertices reverse some of the simplices.
  const auto renumbered = [](std::span<const int> simplex) {
    std::vector<int> result;
    for (const int v : simplex) result.push_back(v * 5 % 13);
    return result;
  };
  TopLists tops = mixed_simplices();
  const Complex first(tops);
  for (auto& top : tops) top = renumbered(top);
  const Complex second(tops);
  const Index size = first.simplices(k).size();
  Eigen::MatrixXd move = Eigen::MatrixXd::Zero(size, size);
  for (Index s = 0; s < size; ++s) {
    const OrientedSimplex found = second.find(renumbered(first.simplices(k)[s])).value();
    move(found.index, s) = found.sign;
  }
  REQUIRE(move.minCoeff() == -1);
  const Signal flow = white_noise(size, 1) + 1, guide = white_noise(size, 1, 0.2, 2);
  CHECK(largest(times(move, filtered_cochain(hodge_laplacian(first, k), by_blur, flow, guide)) -
                filtered_cochain(hodge_laplacian(second, k), by_blur, times(move, flow),
                                 times(move.cwiseAbs(), guide))) < 1e-4);
}

TEST_CASE("on a torus the blur keeps harmonic forms, and gradients stay gradients", "[complex]") {
  const Complex torus(torus_triangles());
  const SimplexList& edges = torus.simplices(1);
  const Laplacian hodge = hodge_laplacian(torus, 1);
  const HeatStep heat({hodge, alone()}, {.sigma = 1.5, .tolerance = 1e-5});

  // dx and dy.
  Signal harmonic(edges.size(), 2);
  const auto step = [](int from, int to) { return (to - from + torus_side + 1) % torus_side - 1; };
  for (Index e = 0; e < edges.size(); ++e) {
    harmonic(e, 0) = step(edges[e][0] % torus_side, edges[e][1] % torus_side);
    harmonic(e, 1) = step(edges[e][0] / torus_side, edges[e][1] / torus_side);
  }
  CHECK(largest(blur(heat, harmonic, Linear{}) - harmonic) < 1e-4);
  for (const bool by_blur : {false, true})
    CHECK(largest(filtered_cochain(hodge, by_blur, harmonic, Signal::Ones(edges.size(), 1)) - harmonic) < 1e-4);

  const Signal potential = white_noise(torus.simplices(0).size(), 1);
  const Eigen::MatrixXd gradient = dense_coboundary(torus, 0);
  const Signal blurred = blur(heat, times(gradient, potential), Linear{});
  CHECK(largest(blurred - times(gradient, times(dense_heat(hodge_laplacian(torus, 0), 1.5), potential))) < 1e-4);
  CHECK(largest(times(dense_coboundary(torus, 1), blurred)) < 1e-4);
}

TEST_CASE("a guide keeps a jump in a flow, on any ranks", "[complex][mpi]") {
  // A ring, round which the flow is 1 for one half and −2 for the other.
  constexpr int length = 200;
  TopLists tops;
  for (int v = 0; v < length; ++v) tops.push_back({v * 7 % length, (v + 1) * 7 % length});
  const Complex ring(tops);
  Signal clean(length, 1), guide(length, 1);
  for (int v = 0; v < length; ++v) {
    const OrientedSimplex edge = ring.find(tops[v]).value();
    guide(edge.index, 0) = v < length / 2 ? 0 : 2;
    clean(edge.index, 0) = edge.sign * (v < length / 2 ? 1 : -2);
  }
  const Laplacian hodge = hodge_laplacian(ring, 1);
  const Signal noisy = clean + white_noise(length, 1, 0.1);
  CHECK(largest(filtered_cochain(hodge, true, clean, guide) - clean) < 1e-3);
  CHECK(rms(filtered_cochain(hodge, true, noisy, guide) - clean) < 0.06);
  // The partition of unity lets nothing across either, but does not make up for what is lost.
  const Signal kept = filtered_cochain(hodge, false, clean, guide) / clean;
  CHECK((kept.minCoeff() > 0.7 && kept.minCoeff() < 0.8 && kept.maxCoeff() < 1.001));
  CHECK((filtered_cochain(hodge, true, clean, 0 * guide) / clean).minCoeff() < 0.2);

  const Laplacian torus = hodge_laplacian(Complex(torus_triangles()), 1);
  const Signal flow = white_noise(torus.masses.size(), 2), rough = white_noise(flow.rows(), 1, 0.5, 2);
  for (const int parts : {1, world_size()}) {
    for (const bool by_blur : {false, true}) {
      const Ranks ranks({.parts = parts});
      const Signal together = filtered_cochain(torus, by_blur, flow, rough, ranks);
      if (ranks.rank() == 0) CHECK(largest(together - filtered_cochain(torus, by_blur, flow, rough)) < 1e-3);
    }
  }
}

}  // namespace
}  // namespace selvage::testing
