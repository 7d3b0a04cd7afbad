#include <catch2/catch.hpp>

#include <numeric>

#include <selvage/detail/run_filter.hpp>
#include <selvage/selvage.hpp>

#include "ranges/every_range.hpp"

using namespace selvage;
using namespace selvage::testing;

namespace {

/// A domain that is built from elements in any order. `order` lists its points' numbers, shuffled or not.
struct DomainCase {
  std::string name;
  std::function<Laplacian(const std::vector<int>& order)> build;
  Index points;
  /// Whether its elements are those points.
  bool on_points;
  double sigma;

  std::vector<int> order(bool shuffled) const {
    std::vector<int> numbers(points);
    std::iota(numbers.begin(), numbers.end(), 0);
    if (shuffled) std::shuffle(numbers.begin(), numbers.end(), std::mt19937(5));
    return numbers;
  }
};

constexpr int cube_side = 4, cube_points = cube_side * cube_side * cube_side;

Points shaken_cube(const std::vector<int>& order) {
  Points points(cube_points, 3);
  const Signal noise = white_noise(cube_points, 3, 0.08);
  for (int i = 0; i < cube_points; ++i)
    points.row(order[i]) = Eigen::RowVector3i(i % 4, i / 4 % 4, i / 16).cast<double>() + noise.row(i).matrix();
  return points;
}

/// Six to each cell of the cube.
std::vector<std::vector<int>> cube_tetrahedra(const std::vector<int>& order) {
  std::vector<std::vector<int>> tops;
  for (int i = 0; i < cube_points; ++i) {
    if (std::max({i % 4, i / 4 % 4, i / 16}) == cube_side - 1) continue;
    std::array steps{1, 4, 16};
    do {
      tops.push_back({order[i], order[i + steps[0]], order[i + steps[0] + steps[1]], order[i + 21]});
    } while (std::next_permutation(steps.begin(), steps.end()));
  }
  return tops;
}

TetMesh cube_of_tetrahedra(const std::vector<int>& order) {
  const auto tops = cube_tetrahedra(order);
  return {shaken_cube(order),
          Tetrahedra::NullaryExpr(std::ssize(tops), 4, [&](Index t, Index k) { return tops[t][k]; })};
}

/// A bumpy sheet of 8 by 8 points.
Mesh bumpy_sheet(const std::vector<int>& order, bool quads) {
  Mesh mesh{Points(64, 3), {}};
  const Signal noise = white_noise(64, 3, 0.1);
  for (int i = 0; i < 64; ++i) {
    mesh.vertices.row(order[i]) = Eigen::RowVector3i(i % 8, i / 8, 0).cast<double>() + noise.row(i).matrix();
    if (i % 8 == 7 || i / 8 == 7) continue;
    const int a = order[i], b = order[i + 1], c = order[i + 9], d = order[i + 8];
    quads ? mesh.faces.push_back({a, b, c, d}) : mesh.faces.push_back({a, b, c});
    if (!quads) mesh.faces.push_back({a, c, d});
  }
  return mesh;
}

Laplacian sheet_texture(const std::vector<int>& order) {
  const Mesh mesh = bumpy_sheet(order, false);
  CornerCoordinates corners(mesh.faces.corners().size(), 2);
  for (Index k = 0; k < corners.rows(); ++k)
    corners.row(k) = (mesh.vertices.row(mesh.faces.corners()[k]).head<2>().array() + 1) / 9;
  std::vector<int> faces(mesh.faces.size());
  std::iota(faces.begin(), faces.end(), 0);
  return TextureMap(mesh, corners, faces, {{12, 14, 1}}).laplacian();
}

std::vector<DomainCase> every_domain() {
  using Order = const std::vector<int>&;
  return {
      {"vertices", [](Order o) { return vertex_laplacian(bumpy_sheet(o, false)); }, 64, true, 1.5},
      {"faces", [](Order o) { return face_laplacian(bumpy_sheet(o, false)); }, 64, false, 1.5},
      {"polygons", [](Order o) { return polygon_laplacian(bumpy_sheet(o, true)); }, 64, true, 1.5},
      {"cloud", [](Order o) { return cloud_laplacian({bumpy_sheet(o, false).vertices}); }, 64, true, 1.5},
      {"cloud's nearest",
       [](Order o) { return cloud_laplacian({bumpy_sheet(o, false).vertices}, CloudLaplacian::nearest); }, 64, true,
       1.5},
      {"texels", sheet_texture, 64, false, 1.5},
      {"graph", [](Order o) { return graph_laplacian(knn_graph(shaken_cube(o).array(), 5)); }, 64, true, 2},
      {"points of tetrahedra", [](Order o) { return vertex_laplacian(cube_of_tetrahedra(o)); }, 64, true, 1.5},
      {"tetrahedra", [](Order o) { return cell_laplacian(cube_of_tetrahedra(o)); }, 64, false, 1},
      {"complex", [](Order o) { return adjacency_laplacian(Complex(cube_tetrahedra(o)), 0); }, 64, true, 2},
  };
}

/// Runs a task on all ranks, and gives the first the result.
Signal run_in_parts(const Laplacian& laplacian, const Signal& signal, const Signal* guide,
                    const detail::FilterSettings& task, const Ranks& ranks) {
  const Partition partition(laplacian, ranks);
  const Signal own_guide = guide != nullptr ? partition.scatter(*guide) : Signal();
  detail::Job job;
  job.heat.tolerance = 1e-5;
  Signal result = partition.gather(
      run_filter(partition.laplacian(), partition.scatter(signal), guide != nullptr ? &own_guide : nullptr, task, job));
  detail::broadcast_rows(result, 0, ranks.all());
  return result;
}

/// Keeps constants and mass, and is symmetric in the masses' inner product.
void check_blur(const Blur& heat, const Eigen::ArrayXd& masses, double tolerance) {
  const Signal fields = white_noise(heat.size(), 2) + 3;
  const Signal blurred = blur(heat, fields);
  CHECK(largest(blur(heat, Signal::Constant(heat.size(), 1, 7)) - 7) < 1e-9);
  CHECK(rms(blurred - 3) < 0.7);
  CHECK((blurred.col(0) * masses).sum() == Approx((fields.col(0) * masses).sum()).epsilon(tolerance));
  CHECK((blurred.col(0) * fields.col(1) * masses).sum() ==
        Approx((fields.col(0) * blurred.col(1) * masses).sum()).epsilon(tolerance));
}

}  // namespace

TEST_CASE("every domain keeps constants and mass, and is symmetric", "[conformance]") {
  for (const DomainCase& domain : every_domain()) {
    CAPTURE(domain.name);
    const Laplacian laplacian = domain.build(domain.order(false));
    check_blur(HeatStep(LaplaceOperator(laplacian, alone()), {.sigma = domain.sigma, .tolerance = 1e-6}),
               laplacian.masses, 1e-5);
  }
  const Grid grid{{9, 8, 7}, {1, 0.8, 2}};
  check_blur(HeatStep(grid_laplacian(grid, alone()), {.sigma = 2, .tolerance = 1e-6}), Eigen::ArrayXd::Ones(504), 1e-5);
  check_blur(GaussianBlur(grid, {.sigma = 2}, Ranks::solo()), Eigen::ArrayXd::Ones(504), 1e-5);
}

TEST_CASE("on every domain, ranks agree and renumbering changes nothing", "[mpi][parts][conformance]") {
  const detail::FilterSettings task{.range = detail::Factor{detail::RangeKind::interval, 0.7}};
  for (const DomainCase& domain : every_domain()) {
    CAPTURE(domain.name);
    detail::FilterSettings own = task;
    own.sigma_space = domain.sigma;
    const Laplacian laplacian = domain.build(domain.order(false));
    const Signal signal = white_noise(laplacian.masses.size(), 1),
                 expected = run_in_parts(laplacian, signal, nullptr, own, alone());
    CHECK(largest(run_in_parts(laplacian, signal, nullptr, own, Ranks()) - expected) < 1e-3);

    const std::vector<int> order = domain.order(true);
    Signal renumbered = signal;
    if (domain.on_points) renumbered(order, 0) = signal.col(0);
    const Signal result = run_in_parts(domain.build(order), renumbered, nullptr, own, Ranks({.parts = world_size()}));
    CHECK(largest((domain.on_points ? Signal(result(order, Eigen::all)) : result) - expected) < 1e-3);
  }
}

TEST_CASE("every domain works with every range and every filter", "[mpi][conformance]") {
  const Ranks ranks;
  const auto check = [&](Index size, const auto& run) {
    const Signal sides = Signal::NullaryExpr(size, 1, [&](Index x, Index) { return 2 * x < size ? 0.0 : 1.0; });
    for (const RangeCase& each : every_range()) {
      CAPTURE(each.name);
      const Signal clean = each.signal(sides, 0), noisy = each.signal(sides, 0.05);
      const auto measure = detail::AnyRange::without_samples(each.choice, each.channels());
      for (const Method method : {Method::bilateral, Method::mean_shift}) {
        const Signal result = run(noisy, nullptr, detail::FilterSettings{.method = method, .range = each.choice});
        CHECK(rms_distance(measure, result, clean) < 0.7 * rms_distance(measure, noisy, clean));
      }
      CHECK(rms(run(sides + white_noise(size, 1, 0.3, 2), &noisy, detail::FilterSettings{.range = each.choice}) -
                sides) < 0.21);
    }
    const Signal distances = Signal::NullaryExpr(9, 9, [](Index a, Index b) { return double(std::abs(a - b)); });
    const Signal labels = (6 * sides + 1 + white_noise(size, 1, 0.45).max(-1).min(1)).round();
    const detail::FilterSettings climb{
        .method = Method::mean_shift, .range = detail::Factor{detail::RangeKind::samples, 1}, .distances = &distances};
    CHECK(rms(run(labels, nullptr, climb) - (6 * sides + 1)) < 0.7 * rms(labels - (6 * sides + 1)));
  };
  for (const DomainCase& domain : every_domain()) {
    CAPTURE(domain.name);
    const Laplacian laplacian = domain.build(domain.order(false));
    const LaplaceOperator shared(laplacian, ranks);
    check(shared.size(), [&](const Signal& signal, const Signal* guide, detail::FilterSettings task) {
      detail::Job job;
      task.sigma_space = 2 * domain.sigma;
      return run_filter(shared, signal, guide, task, job);
    });
  }
  for (const Summation summation : {Summation::direct, Summation::sampled}) {
    const detail::Blurs gaussians{[&](double sigma) {
      return std::make_unique<GaussianBlur>(Grid{{10, 12, 1}}, GaussianOptions{sigma, summation}, ranks);
    }};
    check(120, [&](const Signal& signal, const Signal* guide, detail::FilterSettings task) {
      detail::Job job;
      task.sigma_space = 3;
      return run_filter(gaussians, signal, guide, task, job);
    });
  }
}
