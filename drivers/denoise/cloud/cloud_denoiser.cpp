#include <selvage/detail/cloud_denoiser.hpp>

#include <fmt/format.h>
#include <map>

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/memory.hpp>
#include <selvage/detail/threads.hpp>
#include <selvage/error.hpp>

#include "projection.hpp"
#include "relaxation.hpp"
#include "spatial_order.hpp"
#include "strays.hpp"
#include "weights.hpp"

namespace selvage::detail {
namespace {

using namespace cloud_denoising;

/// The normals' signs spread along a tree through at most this many points.
constexpr Index max_tree_points = 600'000;
constexpr int tree_neighbours = 8;
/// The share of the time that the first stage takes.
constexpr double estimate_share = 0.2;

/// The rows of each class that are not missing.
std::vector<std::vector<int>> rows_by_class(const Points& points, std::span<const int> classes) {
  std::map<int, std::vector<int>> rows;
  for (int r = 0; r < points.rows(); ++r) {
    if ((points.row(r).array().abs() < max_coordinate).all()) rows[classes.empty() ? 0 : classes[r]].push_back(r);
  }
  std::vector<std::vector<int>> lists;
  lists.reserve(rows.size());
  for (auto& [label, list] : rows) lists.push_back(std::move(list));
  return lists;
}

Sensor in_frame_of(const OrderedPoints& ordered, const Sensor& sensor) {
  return sensor ? Sensor((*sensor - ordered.centre) / ordered.unit) : Sensor();
}

/// `places` are the points once they have moved, and `starts` are their cells'.
void orient_along_tree(const Points& places, std::span<const int> starts, int threads, std::vector<Projection>& found) {
  const Index cells = std::ssize(starts) - 1;
  std::vector<int> chosen = one_in_each_block(cells, block_count(cells, max_tree_points));
  for (int& each : chosen) each = (starts[each] + starts[each + 1]) / 2;
  std::erase_if(chosen, [&](int p) { return found[p].outlier_logit > 0; });
  if (chosen.empty()) return;
  const Representatives tree(places(chosen, Eigen::all), Eigen::RowVector3d::Zero(), tree_neighbours, threads);
  Points normals(tree.size(), 3);
  for (Index k = 0; k < tree.size(); ++k) normals.row(k) = found[chosen[k]].normal.cast<double>();
  orient(tree, normals);

  const Nearest nearest =
      tree.size() < places.rows() * 9 / 10 ? nearest_to(places, tree.points, 1, threads) : Nearest();
  for_each_index(places.rows(), threads, [&](Index p) {
    const Index before = std::max<Index>(std::ranges::upper_bound(chosen, p) - chosen.begin() - 1, 0);
    const Index k = nearest.size() > 0 ? nearest(p) : before;
    if (found[p].normal.dot(normals.row(k).cast<float>()) < 0) found[p].normal *= -1;
  });
}

/// What is known of the points of one class, in their order and their units.
struct ClassResult {
  NoiseField noise;
  std::vector<Projection> found;
};

/// Every rank passes the points, but only the root rank's result is complete. The points are used up.
ClassResult denoise_class(OrderedPoints& ordered, const CloudDenoising& settings, const Ranks& ranks,
                          const StageProgress& progress) {
  const Sensor sensor = in_frame_of(ordered, settings.sensor);
  NoiseField noise = estimate_noise_field(ordered.points, sensor, noise_weights(), ranks,
                                          [&](double done) { progress(estimate_share * done); });
  // With no noise to remove, the estimate still sets the scales for the normals.
  const bool moves = settings.strength > 0 && settings.noise != 0;
  for (LocalNoise& each : noise.blocks) {
    if (each.deviation * ordered.unit > settings.most_noise) each.probability = 0;
    if (settings.noise > 0) each = {float(std::clamp(*settings.noise / ordered.unit, 1e-12, 1e12)), each.least_cell, 1};
  }
  NoiseField told = noise;
  for (LocalNoise& each : told.blocks) each.deviation *= moves ? float(std::max(settings.strength, 1e-6)) : 1;

  const Skeleton skeleton{(settings.skeleton.nodes.rowwise() - ordered.centre) / ordered.unit, settings.skeleton.edges};
  const std::vector<int> starts = find_cells(ordered.points, told, ranks.threads());
  std::vector<Projection> found =
      project_points({ordered.points, told, starts, sensor, skeleton.nodes.rows() > 0 ? &skeleton : nullptr},
                     filter_weights(), ranks, [&](double done) { progress(std::lerp(estimate_share, 1.0, done)); });
  on_root(ranks, [&] {
    for (const int p : find_strays(ordered.points, noise, sensor, ranks.threads())) {
      found[p].outlier_logit = 1;
      found[p].move.setZero();
    }
    for (Index p = 0; p < ordered.points.rows(); ++p) ordered.points.row(p) += found[p].move.cast<double>();
    if (moves && !sensor) relax_along_surface(ordered.points, told, ranks.threads(), found);
    if (settings.orients) orient_along_tree(ordered.points, starts, ranks.threads(), found);
    for (Index p = 0; p < ordered.points.rows() && !moves; ++p) found[p].move.setZero();
  });
  ordered.points = Points();
  if (found.size() > 1'000'000) release_heap_holes();
  return {std::move(noise), std::move(found)};
}

void store_class(const Points& points, std::span<const int> rows, const OrderedPoints& ordered, const ClassResult& own,
                 const CloudDenoising& settings, DenoisedCloud& result) {
  for (std::size_t k = 0; k < rows.size(); ++k) {
    const int r = rows[k], p = ordered.point_of[k];
    const Projection& found = own.found[p];
    const bool counts = settings.left_alone.empty() || settings.left_alone[r] == 0;
    const bool noisy = counts && own.noise.at(p).certainty() > 0 && settings.noise != 0;
    result.points.row(r) = points.row(r);
    if (noisy && !found.move.isZero(0)) result.points.row(r) += found.move.cast<double>() * ordered.unit;
    result.normals.row(r) = found.normal.cast<double>().normalized();
    result.deviations[r] = !noisy ? 0 : settings.noise.value_or(own.noise.at(p).deviation * ordered.unit);
    result.outliers[r] = counts && found.outlier_logit > 0 ? 1 : 0;
    result.held_back += noisy && found.share < 0.9F ? 1 : 0;
  }
}

/// The settings that other ranks need.
CloudDenoising shared_settings(const CloudDenoising& settings, const Ranks& ranks) {
  struct {
    double strength, noise, most_noise;
    std::array<double, 3> sensor;
  } plain{settings.strength, settings.noise.value_or(NAN), settings.most_noise, {NAN, NAN, NAN}};
  if (settings.sensor) std::ranges::copy(*settings.sensor, plain.sensor.begin());
  broadcast_value(plain, ranks.all());
  CloudDenoising shared{.strength = plain.strength,
                        .most_noise = plain.most_noise,
                        .skeleton = settings.skeleton,
                        .orients = settings.orients};
  if (!std::isnan(plain.noise)) shared.noise = plain.noise;
  if (!std::isnan(plain.sensor[0])) shared.sensor.emplace(plain.sensor.data());
  broadcast_rows(shared.skeleton.nodes, 0, ranks.all());
  broadcast(shared.skeleton.edges, 0, ranks.all());
  return shared;
}

}  // namespace

DenoisedCloud denoise_points(const Points& points, const CloudDenoising& settings, const Ranks& ranks, Job& job) {
  std::vector<std::vector<int>> classes;
  DenoisedCloud result;
  on_root(ranks, [&] {
    if (!(settings.strength >= 0 && settings.strength <= 10))
      throw InputError(fmt::format("the strength is {}, but must be from 0 to 10", settings.strength));
    classes = rows_by_class(points, settings.classes);
    // These take no memory until they are written.
    result = {Points(points.rows(), 3), Points(points.rows(), 3), Eigen::ArrayXd(points.rows()),
              std::vector<std::uint8_t>(points.rows())};
    for (Index r = 0; r < points.rows(); ++r) {
      if ((points.row(r).array().abs() < max_coordinate).all()) continue;
      result.points.row(r) = points.row(r);
      result.normals.row(r).setConstant(result.deviations[r] = NAN);
    }
  });
  const CloudDenoising shared = shared_settings(settings, ranks);
  std::size_t class_count = classes.size();
  broadcast_value(class_count, ranks.all());
  classes.resize(class_count);

  const auto total = double(std::max<Index>(points.rows(), 1));
  double done = 0;
  for (const std::vector<int>& rows : classes) {
    OrderedPoints ordered;
    on_root(ranks, [&] { ordered = OrderedPoints(points, rows, ranks.threads()); });
    broadcast_rows(ordered.points, 0, ranks.all());
    broadcast_rows(ordered.centre, 0, ranks.all());
    broadcast_value(ordered.unit, ranks.all());
    if (ordered.points.rows() >= least_points) {
      const ClassResult own = denoise_class(ordered, shared, ranks, [&](double share) {
        if (job.progress) job.progress((done + share * double(rows.size())) / total);
      });
      store_class(points, rows, ordered, own, settings, result);
    } else if (ranks.rank() == 0) {
      result.points(rows, Eigen::all) = points(rows, Eigen::all);
      result.normals(rows, Eigen::all) = estimate_normals(points(rows, Eigen::all));
      result.deviations(rows) = 0;
    }
    done += double(rows.size());
  }
  return result;
}

double typical_noise(const Points& points, const std::optional<Eigen::RowVector3d>& sensor) {
  const Ranks alone = Ranks::solo(0);
  const std::vector<std::vector<int>> rows = rows_by_class(points, {});
  const OrderedPoints ordered = rows.empty() ? OrderedPoints() : OrderedPoints(points, rows[0], alone.threads());
  if (ordered.points.rows() < least_points) return NAN;
  std::vector<LocalNoise> found =
      estimate_noise_field(ordered.points, in_frame_of(ordered, sensor), noise_weights(), alone).blocks;
  std::erase_if(found, [](const LocalNoise& each) { return each.certainty() == 0; });
  std::ranges::sort(found, {}, &LocalNoise::deviation);
  return found.empty() ? 0 : found[found.size() / 2].deviation * ordered.unit;
}

}  // namespace selvage::detail
