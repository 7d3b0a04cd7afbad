#include "strays.hpp"

#include <Eigen/Eigenvalues>

#include <selvage/detail/quantile.hpp>
#include <selvage/detail/representatives.hpp>

namespace selvage::detail::cloud_denoising {
namespace {

/// The point itself comes first.
constexpr int stray_neighbours = 15, nearest_few = 6;
/// A point is sparse if its nearest are this many times as far as usual, and as the noise's deviation.
constexpr double sparse_ratio = 2.2, noise_ratio = 2.5;

/// The shape of the points round one.
struct Surroundings {
  Surroundings() = default;
  /// The offsets are from the point, and `ray` is a unit vector or zero.
  Surroundings(const Points& offsets, const Eigen::RowVector3d& ray)
      : radius(offsets.middleRows(1, nearest_few).rowwise().norm().mean()) {
    const Points centred = offsets.rowwise() - offsets.colwise().mean();
    const Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> axes(centred.transpose().lazyProduct(centred));
    const Eigen::Array3d spreads = (axes.eigenvalues().array().max(0) / axes.eigenvalues()[2]).sqrt();
    thickness = spreads[0];
    is_line = spreads[1] < 0.2;
    along_rays = std::abs(ray.dot(axes.eigenvectors().col(0))) < 0.05;
  }

  /// The mean distance to the nearest few, and the least spread over the greatest.
  double radius = 0, thickness = 0;
  bool is_line = false, along_rays = false;
};

std::vector<std::uint8_t> strays_in_tile(const Points& points, const NoiseField& noise, const Sensor& sensor,
                                         int threads) {
  // A sensor's points thin out with range.
  const auto range = [&](Index p) { return sensor ? (points.row(p) - *sensor).norm() + 1e-12 : 1; };
  // Only points of wide blocks can be sparse. A sample of the rest gives the usual radius.
  constexpr Index block = 8;
  std::vector<double> widths;
  for (Index first = 0; first < points.rows(); first += block) {
    const auto some = points.middleRows(first, std::min(block, points.rows() - first));
    widths.push_back((some.colwise().maxCoeff() - some.colwise().minCoeff()).norm() / range(first));
  }
  const double wide = 1.5 * quantile(widths, 0.5, MPI_COMM_NULL);
  std::vector<int> asked = one_in_each_block(points.rows(), block_count(points.rows(), 512));
  const Index sampled = std::ssize(asked);
  std::vector<int> place_of(points.rows(), -1);
  for (int p = 0; p < points.rows(); ++p) {
    if (widths[p / block] <= wide && p / block + 1 < std::ssize(widths)) continue;
    place_of[p] = int(asked.size());
    asked.push_back(p);
  }
  const Nearest nearest = nearest_in_order(points(asked, Eigen::all), points, stray_neighbours, threads);
  std::vector<double> radii(asked.size());
  for_each_index(std::ssize(asked), threads, [&](Index k) {
    for (int j = 1; j <= nearest_few; ++j) radii[k] += (points.row(nearest(k, j)) - points.row(asked[k])).norm();
    radii[k] /= nearest_few * range(asked[k]);
  });
  const double usual = quantile(std::span(radii).first(sampled), 0.5, MPI_COMM_NULL);

  std::vector<Surroundings> shapes(asked.size());
  for_each_index(std::ssize(asked), threads, [&](Index k) {
    if (k < sampled || radii[k] < sparse_ratio * usual) return;
    const Eigen::RowVector3d point = points.row(asked[k]);
    shapes[k] = {points(nearest.row(k), Eigen::all).rowwise() - point,
                 sensor ? (point - *sensor).normalized() : Eigen::RowVector3d::Zero()};
  });
  std::vector<bool> is_stray(points.rows());
  for (Index k = sampled; k < std::ssize(asked); ++k) {
    if (shapes[k].radius == 0) continue;
    // One neighbourhood can be thick by chance, or at a crease. Its sparse neighbours' must be so too.
    double thickness = 0, sparse = 0;
    for (const int other : nearest.row(k)) {
      if (place_of[other] < 0 || shapes[place_of[other]].radius == 0) continue;
      thickness += shapes[place_of[other]].thickness;
      ++sparse;
    }
    const bool is_alone = 3 * sparse < stray_neighbours && radii[k] > 1.3 * sparse_ratio * usual;
    const bool is_beyond_noise = shapes[k].radius > noise_ratio * noise.at(asked[k]).deviation;
    const bool fills_volume = thickness > 0.37 * sparse || (is_alone && shapes[k].thickness > 0.15);
    const bool is_flying = sensor && !shapes[k].is_line && shapes[k].along_rays;
    // A surface that a sensor grazes is sparse, and thick where its depths come in steps.
    const bool may_be_grazed = sensor && radii[k] < 2.5 * sparse_ratio * usual;
    is_stray[asked[k]] = is_beyond_noise && (is_flying || (fills_volume && !may_be_grazed));
  }
  // Strays near a surface have neighbours of both kinds.
  std::vector<std::uint8_t> strays(points.rows());
  for (Index k = sampled; k < std::ssize(asked); ++k) {
    const auto company = std::ranges::count_if(nearest.row(k), [&](int other) { return is_stray[other]; });
    if (is_stray[asked[k]] || (shapes[k].radius > noise_ratio * noise.at(asked[k]).deviation && company >= 2))
      strays[asked[k]] = 1;
  }
  return strays;
}

}  // namespace

std::vector<std::uint8_t> find_strays(const Points& points, const CloudLayout& layout, const NoiseField& noise,
                                      const Sensor& sensor) {
  constexpr TileSizes sizes{Index(1) << 19, 1024};
  std::vector<std::uint8_t> strays(points.rows());
  for_each_tile(layout, sizes, points(layout.sample(sizes.block), Eigen::all), [&](const HaloTile& tile) {
    const CloudLookup lookup(layout, tile.elements);
    const Points some = lookup.rows(points);
    const NoiseField their_noise = noise_of(lookup, noise);
    std::vector<std::uint8_t> found;
    layout.ranks.together([&] {
      if (some.rows() > 0) found = strays_in_tile(some, their_noise, sensor, layout.ranks.threads());
    });
    CloudLookup(layout, tile.own_elements())
        .deliver([&](Index k) { return found[tile.own.begin + k]; },
                 [&](Index p, std::uint8_t own) { strays[p] = own; });
  });
  return strays;
}

}  // namespace selvage::detail::cloud_denoising
