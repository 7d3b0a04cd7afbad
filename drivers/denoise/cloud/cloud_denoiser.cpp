#include <selvage/detail/cloud_denoiser.hpp>

#include <fmt/format.h>
#include <map>

#include <selvage/detail/memory.hpp>
#include <selvage/detail/quantile.hpp>
#include <selvage/error.hpp>

#include "normal_signs.hpp"
#include "ordered_points.hpp"
#include "relaxation.hpp"
#include "strays.hpp"
#include "weights.hpp"

namespace selvage::detail {
namespace {

using namespace cloud_denoising;

/// The share of the time that the first stage takes.
constexpr double estimate_share = 0.2;

/// This rank's rows of each class that any rank has, without the missing ones. Collective.
std::map<int, std::vector<int>> rows_by_class(const Points& points, std::span<const int> classes, MPI_Comm comm) {
  std::map<int, std::vector<int>> rows;
  for (int r = 0; r < points.rows(); ++r) {
    if ((points.row(r).array().abs() < max_coordinate).all()) rows[classes.empty() ? 0 : classes[r]].push_back(r);
  }
  Signal labels(std::ssize(rows), 1);
  std::ranges::transform(rows, labels.data(), [](const auto& each) { return each.first; });
  labels = all_gather(labels, comm);
  for (const double label : labels.col(0)) rows.try_emplace(int(label));
  return rows;
}

Sensor in_frame_of(const OrderedPoints& ordered, const Sensor& sensor) {
  return sensor ? Sensor((*sensor - ordered.centre) / ordered.unit) : Sensor();
}

/// What is known of this rank's points of one class, in their order and their units.
struct ClassResult {
  NoiseField noise;
  std::vector<Projection> found;
};

/// The points are used up. Collective.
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
  const std::vector<std::uint8_t> strays = find_strays(ordered.points, ordered.layout, noise, sensor);
  for_each_index(ordered.points.rows(), ranks.threads(), [&](Index p) {
    if (strays[p] != 0) found[p].outlier_logit = 1, found[p].move.setZero();
    ordered.points.row(p) += found[p].move.cast<double>();
  });
  if (moves && !sensor) relax_along_surface(ordered.points, ordered.layout, told, found);
  if (settings.orients) orient_along_tree(ordered.points, ordered.layout, starts, found);
  for (Index p = 0; p < ordered.points.rows() && !moves; ++p) found[p].move.setZero();
  ordered.points = Points();
  if (found.size() > 1'000'000) release_heap_holes();
  return {std::move(noise), std::move(found)};
}

/// Brings the results back to the rows, a bounded number at a time. Collective.
void store_class(const Points& points, std::span<const int> rows, const OrderedPoints& ordered, const ClassResult& own,
                 const CloudDenoising& settings, DenoisedCloud& result) {
  constexpr Index at_a_time = Index(1) << 18;
  const auto most = Index(reduced(double(rows.size()), MPI_MAX, ordered.layout.ranks.all()));
  std::atomic<Index> held_back = 0;
  for (Index done = 0; done < most; done += at_a_time) {
    const Index first = std::min(done, std::ssize(rows)), count = std::min(at_a_time, std::ssize(rows) - first);
    const auto store = [&](Index k, const std::pair<Projection, LocalNoise>& both) {
      const auto& [found, noise] = both;
      const int r = rows[first + k];
      const bool counts = settings.left_alone.empty() || settings.left_alone[r] == 0;
      const bool noisy = counts && noise.certainty() > 0 && settings.noise != 0;
      result.points.row(r) = points.row(r);
      if (noisy && !found.move.isZero(0)) result.points.row(r) += found.move.cast<double>() * ordered.unit;
      result.normals.row(r) = found.normal.cast<double>().normalized();
      result.deviations[r] = !noisy ? 0 : settings.noise.value_or(noise.deviation * ordered.unit);
      result.outliers[r] = counts && found.outlier_logit > 0 ? 1 : 0;
      if (noisy && found.share < 0.9F) ++held_back;
    };
    CloudLookup(ordered.layout, std::span(ordered.point_of).subspan(first, count))
        .fetch([&](Index p) { return std::pair(own.found[p], own.noise.at(p)); }, store);
  }
  result.held_back += held_back;
}

/// Points that are too few to denoise only get normals. Collective.
void store_small_class(const Points& points, std::span<const int> rows, const OrderedPoints& ordered,
                       DenoisedCloud& result) {
  Points all = Points::Constant(ordered.layout.total(), 3, -HUGE_VAL);
  all(ordered.point_of, Eigen::all) = points(rows, Eigen::all);
  reduce({all.data(), std::size_t(all.size())}, MPI_MAX, ordered.layout.ranks.all());
  if (rows.empty()) return;
  result.points(rows, Eigen::all) = points(rows, Eigen::all);
  result.normals(rows, Eigen::all) = estimate_normals(all)(ordered.point_of, Eigen::all);
  result.deviations(rows) = 0;
}

/// The root rank's settings, without those that go by row.
CloudDenoising shared_settings(const CloudDenoising& settings, const Ranks& ranks) {
  struct {
    double strength, noise, most_noise;
    std::array<double, 3> sensor;
    bool orients;
  } plain{settings.strength, settings.noise.value_or(NAN), settings.most_noise, {NAN, NAN, NAN}, settings.orients};
  if (settings.sensor) std::ranges::copy(*settings.sensor, plain.sensor.begin());
  broadcast_value(plain, ranks.all());
  CloudDenoising shared{.strength = plain.strength,
                        .most_noise = plain.most_noise,
                        .skeleton = settings.skeleton,
                        .orients = plain.orients};
  if (!std::isnan(plain.noise)) shared.noise = plain.noise;
  if (!std::isnan(plain.sensor[0])) shared.sensor.emplace(plain.sensor.data());
  broadcast_rows(shared.skeleton.nodes, 0, ranks.all());
  broadcast(shared.skeleton.edges, 0, ranks.all());
  return shared;
}

DenoisedCloud denoise_classes(const Points& points, const CloudDenoising& settings, const Ranks& ranks, Job& job) {
  const CloudDenoising shared = shared_settings(settings, ranks);
  if (!(shared.strength >= 0 && shared.strength <= 10))
    throw InputError(fmt::format("the strength is {}, but must be from 0 to 10", shared.strength));
  // These take no memory until they are written.
  DenoisedCloud result{Points(points.rows(), 3), Points(points.rows(), 3), Eigen::ArrayXd(points.rows()),
                       std::vector<std::uint8_t>(points.rows())};
  for (Index r = 0; r < points.rows(); ++r) {
    if ((points.row(r).array().abs() < max_coordinate).all()) continue;
    result.points.row(r) = points.row(r);
    result.normals.row(r).setConstant(result.deviations[r] = NAN);
  }

  const double total = reduced(double(points.rows()), MPI_SUM, ranks.all());
  double done = 0;
  for (const auto& [label, rows] : rows_by_class(points, settings.classes, ranks.all())) {
    const double count = reduced(double(rows.size()), MPI_SUM, ranks.all());
    OrderedPoints ordered(points, rows, ranks);
    if (ordered.layout.total() >= least_points) {
      const ClassResult own = denoise_class(ordered, shared, ranks, [&](double share) {
        if (job.progress) job.progress((done + share * count) / total);
      });
      store_class(points, rows, ordered, own, settings, result);
    } else {
      store_small_class(points, rows, ordered, result);
    }
    done += count;
  }
  result.held_back = Index(reduced(double(result.held_back), MPI_SUM, ranks.all()));
  return result;
}

}  // namespace

DenoisedCloud denoise_points(const Points& points, const CloudDenoising& settings, const Ranks& ranks, Job& job) {
  DenoisedCloud result;
  ranks.together([&] { without_deadlock(ranks, [&] { result = denoise_classes(points, settings, ranks, job); }); });
  return result;
}

double typical_noise(const Points& points, const std::optional<Eigen::RowVector3d>& sensor, const Ranks& ranks) {
  const OrderedPoints ordered(points, rows_by_class(points, {}, ranks.all())[0], ranks);
  if (ordered.layout.total() < least_points) return NAN;
  const NoiseField noise = estimate_noise_field(ordered.points, in_frame_of(ordered, sensor), noise_weights(), ranks);
  std::vector<double> deviations;
  // A block that two ranks have counts on the first.
  for (const LocalNoise& each : std::span(noise.blocks).subspan(noise.skipped > 0 ? 1 : 0)) {
    if (each.certainty() > 0) deviations.push_back(each.deviation);
  }
  return quantile(deviations, 0.5, ranks.all()) * ordered.unit;
}

}  // namespace selvage::detail
