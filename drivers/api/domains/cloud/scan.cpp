#include "scan.hpp"

#include <fmt/format.h>
#include <map>
#include <utility>

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/representatives.hpp>
#include <selvage/detail/sensor.hpp>

namespace selvage::detail {
namespace {

/// The ASPRS classes of vegetation and of wires, and those of noise.
constexpr std::array classes_without_surface{3.0, 4.0, 5.0, 13.0, 14.0};
constexpr std::array classes_of_noise{7.0, 18.0};

const Eigen::ArrayXd* attribute_named(const Cloud& cloud, std::string_view name) {
  const auto found = std::ranges::find(cloud.attributes, name, &Attribute::name);
  return found == cloud.attributes.end() ? nullptr : &found->values;
}

/// Rows with equal values get equal numbers, on all ranks. Missing values count as equal.
std::vector<int> number_equal_rows(Signal values, MPI_Comm comm) {
  values = values.isNaN().select(HUGE_VAL, values);
  std::map<std::vector<double>, int> numbers;
  std::vector<double> key;
  const auto number_of = [&](const auto& row) {
    key.assign(row.begin(), row.end());
    return numbers.try_emplace(key, int(numbers.size())).first->second;
  };
  std::vector<int> result(values.rows()), firsts;
  for (int r = 0; r < values.rows(); ++r) {
    if (result[r] = number_of(values.row(r)); result[r] == std::ssize(firsts)) firsts.push_back(r);
  }
  // Each rank numbers the same list again, so that they agree.
  const Signal all = all_gather(values(firsts, Eigen::all), comm);
  numbers.clear();
  for (const auto row : all.rowwise()) number_of(row);
  for (int& first : firsts) first = number_of(values.row(first));
  for (int& number : result) number = firsts[number];
  return result;
}

}  // namespace

std::vector<std::uint8_t> take_classes(Call& call, const Cloud& cloud, const ScanFacts& facts, CloudDenoising& settings,
                                       const Ranks& ranks) {
  const Index count = cloud.points.rows();
  const Eigen::ArrayXd* codes = facts.is_survey ? attribute_named(cloud, "classification") : nullptr;
  const Input& given = call.own<DenoiseOptions>().by;
  const Input by = given ? given : Input(codes != nullptr ? "classification" : "none");
  call.report(given, by.name());
  if (by.name() != "none") settings.classes = number_equal_rows(find_field(cloud, by).values, ranks.all());

  // Points that have no weight form classes of their own, so that they still get normals.
  std::vector<Index> excluded = take_masked_points(call, cloud);
  excluded.insert(excluded.end(), facts.withheld.begin(), facts.withheld.end());
  if (excluded.empty() && !facts.is_survey) return {};
  settings.classes.resize(count);
  settings.left_alone.resize(count);
  for (const Index r : excluded) {
    if (std::exchange(settings.left_alone[r], 1) == 0) settings.classes[r] = ~settings.classes[r];
  }
  if (!facts.is_survey) return {};

  // A pulse that went on after an echo had met no solid surface.
  const Eigen::ArrayXd *echo = attribute_named(cloud, "return_number"),
                       *echoes = attribute_named(cloud, "number_of_returns");
  std::vector<std::uint8_t> is_noise(count);
  for (Index r = 0; r < count; ++r) {
    const auto is_among = [&](const auto& list) {
      return codes != nullptr && std::ranges::count(list, (*codes)[r]) > 0;
    };
    is_noise[r] = settings.left_alone[r] == 0 && is_among(classes_of_noise) ? 1 : 0;
    const bool went_on = echo != nullptr && echoes != nullptr && (*echo)[r] > 0 && (*echo)[r] < (*echoes)[r];
    if (went_on || is_among(classes_without_surface) || is_noise[r] != 0) settings.left_alone[r] = 1;
  }
  return is_noise;
}

std::optional<Eigen::RowVector3d> sensor_of(const Cloud& cloud, const ScanFacts& facts,
                                            const std::optional<Eigen::RowVector3d>& viewpoint, const Ranks& ranks) {
  std::vector<Eigen::RowVector3d> candidates;
  if (viewpoint) candidates.push_back(*viewpoint);
  if (facts.viewpoint) candidates.push_back(*facts.viewpoint);
  candidates.emplace_back(Eigen::RowVector3d::Zero());
  if (const auto centre = facts.columns > 0 ? camera_centre(cloud.points, facts.columns, ranks) : std::nullopt)
    candidates.push_back(*centre);
  return find_sensor(cloud.points, candidates, ranks);
}

double most_noise_in_survey(const Cloud& cloud, const Ranks& ranks) {
  constexpr double ground_class = 2, times_the_ground = 3;
  const Eigen::ArrayXd* codes = attribute_named(cloud, "classification");
  std::vector<int> ground;
  for (int r = 0; codes != nullptr && r < codes->size(); ++r) {
    if ((*codes)[r] == ground_class) ground.push_back(r);
  }
  const double noise = typical_noise(cloud.points(ground, Eigen::all), std::nullopt, ranks);
  return noise > 0 ? times_the_ground * noise : HUGE_VAL;
}

Orientation::Orientation(Call& call) {
  const auto& own = call.own<DenoiseOptions>();
  if (call.use(own.up)) direction_ = Eigen::RowVector3d::Unit(call.choose(own.up, {"x", "y", "z"})), name = "up";
  if (!call.use(own.viewpoint).empty()) place_.emplace(own.viewpoint.data()), name = "viewpoint";
}

void Orientation::use_frame(const LocalFrame& frame) {
  if (place_) place_ = frame.to_local(*place_);
}

void Orientation::heed_scan(Cloud& cloud, const ScanFacts& facts, const std::optional<Eigen::RowVector3d>& sensor,
                            const Ranks& ranks) {
  const Points normals = std::exchange(cloud.normals, {});
  if (place_) return;
  scanners_ = scanner_positions(cloud);
  if (facts.viewpoint || facts.columns > 0) {
    place_ = facts.viewpoint ? facts.viewpoint : sensor ? sensor : camera_centre(cloud.points, facts.columns, ranks);
    if (!place_) place_ = Eigen::RowVector3d::Zero();
  } else if (sensor && !direction_ && !is_middle_of(cloud.points, *sensor, ranks)) {
    place_ = sensor;
  } else if (facts.is_survey && !direction_) {
    direction_ = Eigen::RowVector3d::UnitZ();
  }
  name = place_ || scanners_.rows() > 0 ? "sensor" : direction_ ? "up" : name;

  given_.resize(normals.rows(), 3);
  Index known = 0, needed = 0;
  for (Index r = 0; r < normals.rows(); ++r) {
    given_.row(r) = normals.row(r).stableNormalized().cast<float>();
    needed += cloud.points.row(r).allFinite() ? 1 : 0;
    known += cloud.points.row(r).allFinite() && given_.row(r).norm() > 0.5 ? 1 : 0;
  }
  known = offsets(known, ranks.all()).back();
  needed = offsets(needed, ranks.all()).back();
  has_all_normals_ = known > 0 && known == needed;
  if (known > 0) name = "file";
}

void Orientation::apply(const Points& points, Points& normals) const {
  for (Index r = 0; r < normals.rows(); ++r) {
    if (given_.rows() > 0 && given_.row(r).norm() > 0.5) {
      normals.row(r) = facing(normals.row(r), given_.row(r).cast<double>());
    } else if (scanners_.rows() > 0) {
      normals.row(r) = facing(normals.row(r), scanners_.row(r) - points.row(r));
    } else if (place_ || direction_) {
      normals.row(r) = facing(normals.row(r), place_ ? Eigen::RowVector3d(*place_ - points.row(r)) : *direction_);
    }
  }
}

}  // namespace selvage::detail
