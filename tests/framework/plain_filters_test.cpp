#include <catch2/catch.hpp>

#include <selvage/selvage.hpp>

#include "domains/grid/grids.hpp"
#include "framework/filters/plain_filters.hpp"
#include "ranges/every_range.hpp"
#include "settings.hpp"

using namespace selvage;
using namespace selvage::testing;

namespace {

const Lattice twin_lattice{12, 8};

/// One blur twice: for the tuned filters, and as a dense matrix for the plain ones.
struct BlurTwins {
  std::string name;
  detail::SharedBlur tuned;
  Eigen::MatrixXd dense;
  double tolerance;

  Signal operator()(const Signal& fields) const { return dense * fields.matrix(); }
};

BlurTwins heat_twins(const std::string& name, const Laplacian& laplacian, Solver solver) {
  return {name, HeatStep(laplacian, {.sigma = 2, .solver = solver, .tolerance = 1e-6}), dense_heat(laplacian, 2), 5e-6};
}

std::vector<BlurTwins> twins_on_every_kind_of_domain() {
  const Grid grid{{twin_lattice.width, twin_lattice.height, 1}};
  const Laplacian graph = graph_laplacian(knn_graph(white_noise(grid.elements(), 2), 5));
  return {heat_twins("uneven lattice", uneven(twin_lattice.laplacian()), Solver::chebyshev),
          heat_twins("graph", graph, Solver::factorisation),
          {"stencil", HeatStep(grid_laplacian(grid), {.sigma = 2, .tolerance = 1e-6}),
           dense_heat(twin_lattice.laplacian(), 2), 5e-6},
          // This Gaussian is cut off at 3.4 sigmas.
          {"tiles", GaussianBlur(grid, {2, Summation::sampled}), dense_gaussian(grid, 2), 1e-3}};
}

/// A range with none of the optional members, so that the filters evaluate it in scalar code.
template <class R>
struct BareRange {
  const R& range;

  const Signal& samples() const { return range.samples(); }
  double distance(Value p, Value q) const { return range.distance(p, q); }
  void partition(Value q, std::vector<SampleWeight>& weights) const { range.partition(q, weights); }
  Index lifted_size(Index channels) const { return range.lifted_size(channels); }
  void lift(Value value, std::span<double> out) const { range.lift(value, out); }
  void project(Value mean, std::span<double> out) const { range.project(mean, out); }
};

template <Range R>
void check_against_plain(const BlurTwins& blur, const R& range, const Signal& values) {
  const Signal other = white_noise(values.rows(), 2, 0.3, 5),
               query = values + white_noise(values.rows(), values.cols(), 0.02, 9);
  CHECK(rms_distance(range, bilateral(blur.tuned, range, values), plain::bilateral(blur, range, values)) <
        blur.tolerance);
  CHECK(rms(cross_bilateral(blur.tuned, range, other, values, {.query = &query}) -
            plain::cross_bilateral(blur, range, other, values, query)) < blur.tolerance);
  CHECK(rms_distance(range, mean_shift(blur.tuned, range, values, {.iterations = 3, .tolerance = 0}),
                     plain::mean_shift(blur, range, values, 3)) < blur.tolerance);
}

}  // namespace

TEST_CASE("the filters are the paper's Algorithm 1, on every kind of domain and range", "[mpi][plain]") {
  const Signal sides = step_edge(twin_lattice);
  for (const BlurTwins& blur : twins_on_every_kind_of_domain()) {
    CAPTURE(blur.name);
    for (const RangeCase& each : every_range()) {
      CAPTURE(each.name);
      const Signal values = each.signal(sides, 0.1);
      check_against_plain(blur, detail::AnyRange(each.choice, values, 0, Ranks::solo()), values);
    }
    // These have quicker partitions of unity, which AnyRange hides.
    const Signal scalar = sides + white_noise(sides.rows(), 1, 0.1), normals = creased_normals(twin_lattice, 0.2);
    check_against_plain(blur, Interval(scalar, {.sigma = 0.2}), scalar);
    check_against_plain(blur, Box(normals, {.sigma = 0.4}), normals);
    check_against_plain(blur, Sphere({.sigma = 0.4}), normals);
  }
}

TEST_CASE("the vector and the scalar kernels are Algorithm 1 on every instruction set", "[mpi][plain]") {
  const UseInstructionSet use(GENERATE(from_range(detail::available_instruction_sets())));
  const int samples = GENERATE(5, 42);
  const BlurTwins blur = heat_twins("lattice", uneven(twin_lattice.laplacian()), Solver::automatic);
  const auto check = [&]<class R>(const R& range, const Signal& values) {
    const Signal expected = plain::bilateral(blur, range, values);
    CHECK(largest(bilateral(blur.tuned, range, values) - expected) < blur.tolerance);
    CHECK(largest(bilateral(blur.tuned, BareRange<R>{range}, values) - expected) < blur.tolerance);
  };
  const Signal scalar = step_edge(twin_lattice) + white_noise(twin_lattice.size(), 1, 0.1);
  check(Interval(scalar, {.sigma = 0.2, .samples = samples}), scalar);
  check(Sphere({.sigma = 0.4, .samples = samples}), creased_normals(twin_lattice, 0.2));
}
