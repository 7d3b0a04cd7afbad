// The pose, points and normals of a scan.
#include "e57_scan.hpp"

#include <fmt/format.h>
#include <numbers>

namespace selvage::detail::e57 {
namespace {

constexpr std::array cartesian{"cartesianX", "cartesianY", "cartesianZ"};
constexpr std::array spherical{"sphericalRange", "sphericalAzimuth", "sphericalElevation"};
constexpr std::array normal{"nor:normalX", "nor:normalY", "nor:normalZ"};
constexpr const char *cartesian_state = "cartesianInvalidState", *spherical_state = "sphericalInvalidState";
/// The state of a point of which not even the direction is known.
constexpr double no_point = 2;

Eigen::RowVector3d from_spherical(const Eigen::RowVector3d& polar) {
  const double level = polar[0] * std::cos(polar[2]);
  return {level * std::cos(polar[1]), level * std::sin(polar[1]), polar[0] * std::sin(polar[2])};
}

/// If the former azimuth was beyond ±π, as some writers have it, the new one is near that.
Eigen::RowVector3d to_spherical(const Eigen::RowVector3d& point, double former = 0) {
  double azimuth = std::atan2(point.y(), point.x());
  if (std::abs(former) > std::numbers::pi && std::isfinite(former))
    azimuth = former + std::remainder(azimuth - former, 2 * std::numbers::pi);
  return {point.norm(), azimuth, std::atan2(point.z(), point.head<2>().norm())};
}

Eigen::ArrayX<bool> missing_rows(const Points& points) { return !points.array().isFinite().rowwise().all(); }

/// Sets NAMEMinimum and NAMEMaximum, where the bounds have them.
void set_bounds(pugi::xml_node bounds, const Points& values, const std::array<std::string, 3>& names) {
  for (int k = 0; k < 3; ++k) {
    const auto column = values.col(k).array();
    set_number(bounds.child((names[k] + "Minimum").c_str()), column.isFinite().select(column, HUGE_VAL).minCoeff());
    set_number(bounds.child((names[k] + "Maximum").c_str()), column.isFinite().select(column, -HUGE_VAL).maxCoeff());
  }
}

}  // namespace

PosedScan::PosedScan(File& file, pugi::xml_node node)
    : file_(&file), node_(node), vector_(node.child("points")), fields_(fields_of(vector_)) {
  if (type_of(vector_) != "CompressedVector") throw InputError("a scan lacks its 'points'");
  count_ = record_count(vector_);
  const pugi::xml_node turn = node.child("pose").child("rotation"), shift = node.child("pose").child("translation");
  const Eigen::Quaterniond quaternion(number_in(turn.child("w"), 1), number_in(turn.child("x")),
                                      number_in(turn.child("y")), number_in(turn.child("z")));
  // Some writers leave a pose at all zeros, which also gives the identity.
  rotation_ = quaternion.normalized().toRotationMatrix();
  translation_ << number_in(shift.child("x")), number_in(shift.child("y")), number_in(shift.child("z"));
  if (!rotation_.allFinite() || !translation_.allFinite()) throw InputError("the pose of a scan is not finite");
  name_attributes();
}

void PosedScan::check() const {
  if (count_ > 0 && !has(cartesian) && !has(spherical))
    throw InputError("a scan has neither Cartesian nor spherical coordinates");
  for (std::size_t k = 0; k < fields_.size(); ++k) check_stream(fields_[k], *file_->streams(vector_)[k], count_);
}

bool PosedScan::has_text() const { return !std::ranges::all_of(fields_, holds_numbers); }

std::size_t PosedScan::find(std::string_view name) const {
  const pugi::xml_node prototype = vector_.child("prototype");
  const auto is_named = [&](pugi::xml_node field) { return field.name() == name && field.parent() == prototype; };
  return std::ranges::find_if(fields_, is_named) - fields_.begin();
}

bool PosedScan::has(const Names& names) const {
  return std::ranges::all_of(names, [&](const char* name) { return has(name); });
}

Eigen::ArrayXd PosedScan::load(std::size_t field) const {
  return load_field(fields_[field], *file_->streams(vector_)[field], count_);
}

Points PosedScan::load(const Names& names) const {
  Points values(count_, 3);
  for (int k = 0; k < 3; ++k) values.col(k) = load(find(names[k]));
  return values;
}

void PosedScan::store(std::size_t field, const Eigen::ArrayXd& values) {
  Stream& stream = file_->streams(vector_)[field];
  stream = store_field(fields_[field], stream, values);
}

void PosedScan::add_field(const std::string& name, NumberType type) {
  if (fields_.size() >= most_fields) throw InputError("E57 has no room for so many attributes; write PLY or PCD");
  const pugi::xml_node field =
      fields_.emplace_back(append_node(vector_.child("prototype"), name, is_integer(type) ? "Integer" : "Float"));
  if (type == NumberType::float32) set_attribute(field, "precision", "single");
  if (is_integer(type)) {
    set_attribute(field, "minimum", "0");
    set_attribute(field, "maximum", fmt::to_string(nearest_in(type, HUGE_VAL)));
  }
  file_->streams(vector_).push_back(stream_of(std::string(count_ * size_of(type), '\0')));
  name_attributes();
}

void PosedScan::add_coordinates(NumberType type) {
  for (const char* name : cartesian) add_field(name, type);
  add_state(cartesian_state, no_point);
}

void PosedScan::store_state(const char* name, const Eigen::ArrayX<bool>& was_missing,
                            const Eigen::ArrayX<bool>& is_missing, double invalid) {
  if ((was_missing == is_missing).all()) return;
  if (!has(name)) add_state(name, invalid);
  store(find(name), (was_missing == is_missing).select(load(find(name)), invalid * is_missing.cast<double>()));
}

void PosedScan::add_state(const char* name, double invalid) {
  add_field(name, NumberType::uint8);
  set_attribute(fields_.back(), "maximum", fmt::to_string(invalid));
  Stream& stream = file_->streams(vector_).back();
  stream = select_values(fields_.back(), *stream, count_, std::vector<Index>(count_, new_row));
}

Points PosedScan::local_points() const {
  const bool is_cartesian = has(cartesian);
  Points local = load(is_cartesian ? cartesian : spherical);
  for (Index row = 0; row < count_ && !is_cartesian; ++row) local.row(row) = from_spherical(local.row(row));
  if (const char* name = is_cartesian ? cartesian_state : spherical_state; has(name)) {
    const Eigen::ArrayXd states = load(find(name));
    for (Index row = 0; row < count_; ++row) {
      if (states[row] != 0) local.row(row).setConstant(NAN);
    }
  }
  return local;
}

Points PosedScan::to_common(Points local, bool translated) const {
  if (!rotation_.isIdentity(0)) {
    for (auto row : local.rowwise()) row = (row * rotation_.transpose()).eval();
  }
  if (translated) local.rowwise() += translation_;
  return local;
}

Points PosedScan::points() const { return to_common(local_points(), true); }

Points PosedScan::normals() const { return has(normal) ? to_common(load(normal), false) : Points(); }

void PosedScan::store_points(const Points& points) {
  const Points before = this->points();
  const Eigen::ArrayX<bool> was_missing = missing_rows(before), is_missing = missing_rows(points),
                            moves = !is_missing && (points.array() != before.array()).rowwise().any();
  if (!moves.any() && (was_missing == is_missing).all()) return;
  for (const bool is_cartesian : {true, false}) {
    const Names& names = is_cartesian ? cartesian : spherical;
    if (!has(names)) continue;
    Points values = load(names);
    for (Index row = 0; row < count_; ++row) {
      if (!moves[row]) continue;
      const Eigen::RowVector3d local = (points.row(row) - translation_) * rotation_;
      values.row(row) = is_cartesian ? local : to_spherical(local, values(row, 1));
    }
    for (int k = 0; k < 3; ++k) store(find(names[k]), values.col(k));
    store_state(is_cartesian ? cartesian_state : spherical_state, was_missing, is_missing, no_point);
  }
  update_bounds();
}

void PosedScan::store_normals(const Points& normals) {
  if (!has(normal) && missing_rows(normals).all()) return;
  declare_prefix("nor", "http://www.libe57.org/E57_NOR_surface_normals.txt");
  for (const char* name : normal) {
    if (!has(name)) add_field(name, NumberType::float32);
  }
  Points values = load(normal);
  const Points before = to_common(values, false);
  for (Index row = 0; row < count_; ++row) {
    if (normals.row(row).allFinite()) {
      if (normals.row(row) != before.row(row)) values.row(row) = normals.row(row) * rotation_;
    } else if (values.row(row).allFinite()) {
      values.row(row).setZero();
    }
  }
  for (int k = 0; k < 3; ++k) store(find(normal[k]), values.col(k));
}

void PosedScan::declare_prefix(const std::string& prefix, const std::string& uri) const {
  const std::string name = "xmlns:" + prefix;
  if (!file_->root().attribute(name.c_str())) set_attribute(file_->root(), name.c_str(), uri);
}

bool PosedScan::is_geometry(std::string_view name) const {
  const auto is_among = [&](const Names& names) { return std::ranges::count(names, name) > 0 && has(names); };
  return is_among(cartesian) || is_among(spherical) || is_among(normal) || name == cartesian_state ||
         name == spherical_state;
}

void PosedScan::update_bounds() const {
  if (count_ == 0) return;
  Points local = local_points();
  set_bounds(node_.child("cartesianBounds"), local, {"x", "y", "z"});
  if (!node_.child("sphericalBounds")) return;
  for (auto row : local.rowwise()) row = to_spherical(row);
  set_bounds(node_.child("sphericalBounds"), local, {"range", "azimuth", "elevation"});
}

void PosedScan::select(RowOrigins rows, Phrases& lost) {
  bool same = std::ssize(rows) == count_;
  for (Index row = 0; row < count_ && same; ++row) same = rows[row] == row;
  if (same) return;
  std::vector<Stream>& streams = file_->streams(vector_);
  for (std::size_t k = 0; k < fields_.size(); ++k) streams[k] = select_values(fields_[k], *streams[k], count_, rows);
  count_ = std::ssize(rows);
  set_attribute(vector_, "recordCount", std::to_string(count_));
  if (node_.remove_child("pointGroupingSchemes")) add_phrase(lost, "the grouping of points into lines");
  update_bounds();
}

std::vector<PosedScan> scans_of(File& file) {
  std::vector<PosedScan> scans;
  for (const pugi::xml_node node : file.root().child("data3D").children()) {
    if (node.type() == pugi::node_element) scans.emplace_back(file, node);
  }
  return scans;
}

}  // namespace selvage::detail::e57
