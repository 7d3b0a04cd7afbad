#include "signal_source.hpp"

#include <fmt/format.h>

#include <selvage/cloud_file.hpp>
#include <selvage/cloud_laplacian.hpp>
#include <selvage/cloud_quadrics.hpp>
#include <selvage/detail/cloud_field.hpp>
#include <selvage/detail/file.hpp>
#include <selvage/detail/quadric_parts.hpp>
#include <selvage/detail/representatives.hpp>
#include <selvage/error.hpp>

#include "hold_flags.hpp"
#include "mesh_signal.hpp"
#include "shape_files.hpp"
#include "skeleton_flags.hpp"

namespace selvage::cli {
namespace {

std::string take_cloud_signal(const Cloud& cloud, Request& request) {
  if (const auto name = take_shape_signal(request)) return *name;
  if (const auto name = detail::only_attribute(cloud.attributes)) return *name;
  throw InputError(fmt::format(
      "say what to filter with --signal{}; to clean the shape itself, use denoise",
      cloud.attributes.empty() ? "" : fmt::format(" (the cloud has {})", detail::list_attributes(cloud.attributes))));
}

/// Whether adding the field to `cloud` adds nothing to what the file would lose.
bool keeps_field(const std::string& file, Cloud cloud, const detail::MeshField& field) {
  const std::vector<std::string> before = detail::lost_in_conversion(cloud, file);
  store_field(field, cloud);
  return detail::lost_in_conversion(cloud, file) == before;
}

class CloudSignal : public SignalSource {
 public:
  CloudSignal(Request& request, Report& report) : out_(request.filtered_file()), curves_(request, report) {
    const bool same_format = detail::lower_extension(out_) == detail::lower_extension(request.files[0]);
    signal_alone_ = out_.empty() || (is_signal_file(out_) && !same_format);
    if (!out_.empty()) signal_alone_ ? detail::check_writable(out_) : detail::check_cloud_output(out_);
    const auto weights = take_choice<CloudLaplacian>(request, "laplacian", {"belkin", "nearest"}, report);
    cloud_ = read_cloud(request.files[0]);
    name_ = take_cloud_signal(cloud_, request);
    shape_kind_ = take_shape_kind(name_, request);
    signal_ = find(shape_kind_ ? "position" : name_);
    if (!signal_alone_ && !keeps_field(out_, same_format ? cloud_ : Cloud{cloud_.points}, signal_))
      detail::refuse(out_, fmt::format("this format cannot hold '{}': write .ply, .csv or .npy", name_));
    if (!request.inspects() && (shape_kind_ || CloudSignal::is_shape())) {
      holds_ = take_holds(request, cloud_, false, report);
      held_ = detail::fixed_points(holds_, cloud_.points.rows(), nullptr);
    }

    report.enter(Report::setup);
    if (shape_kind_) describe_shape();
    detail::Representatives sites;
    std::tie(sites, laplacian_) =
        set_up(request.kept, fmt::format("points {} {}", int(weights), request.files[0]), [&] {
          std::pair made(detail::welded_representatives(cloud_.points, weights), Laplacian());
          made.second = detail::cloud_laplacian(made.first, weights);
          return made;
        });
    spacing_ = sites.spacing;
    curves_.find(cloud_.points);
    laplacian_ = detail::along_skeleton(std::move(laplacian_), sites, curves_.skeleton);
    stand_ins_ = detail::move_to_first_rows(sites, laplacian_);
  }

  std::string elements() const override { return "points"; }
  Scale scale() const override { return scale_of(cloud_.points, spacing_, cloud_.diagonal()); }
  Field signal() const override { return {shape_kind_ ? shape_ : signal_.values, name_, signal_.directions}; }

  Field field(const std::string& name) const override {
    detail::MeshField found = find(name);
    return {std::move(found.values), name, found.directions};
  }

  Laplacian laplacian() override { return std::move(laplacian_); }
  std::vector<int> stand_ins() const override { return stand_ins_; }

  bool is_shape() const override { return name_ == "position" || name_ == "x,y,z"; }

  std::unique_ptr<ScalarOutput> scalars() const override {
    return std::make_unique<ShapeScalars>(&cloud_, Elements::vertices, [this](Index x) -> Eigen::RowVector3d {
      return find("normals").values.row(x).head<3>();
    });
  }

  void write(const Signal& result, Report& report) override {
    curves_.write();
    signal_.values = shape_kind_ ? Signal(positions(result)) : result;
    if (!held_.empty()) {
      Points moved = signal_.values;
      detail::apply_constraints(cloud_.points, held_, holds_.max_move, moved);
      signal_.values = moved;
    }
    if (signal_alone_)
      return write_signal(out_, {signal_.values, signal_.named ? signal_.names : std::vector<std::string>()});
    const Points points = cloud_.points, normals = cloud_.normals;
    store_field(signal_, cloud_);
    if (normals.rows() > 0) update_normals(points, normals);
    write_points(out_, cloud_, report);
  }

 private:
  /// Normals are slow to make, and may be asked for twice.
  detail::MeshField find(const std::string& name) const {
    if (name != "normals") return detail::find_field(cloud_, name);
    if (!normals_) normals_ = detail::find_field(cloud_, name);
    return *normals_;
  }

  /// As ShapeSignal does for a mesh.
  void describe_shape() {
    const detail::MeshField found = find("normals");
    if (!found.directions) throw InputError("the cloud has an attribute named 'normals', which hides its normals");
    if (shape_kind_ == detail::ShapeSignal::Kind::quadrics) {
      frame_ = detail::fit_quadrics(cloud_.points, found.values.matrix());
      shape_.swap(frame_.coefficients);
    } else {
      shape_.resize(cloud_.points.rows(), 6);
      shape_ << cloud_.points.array(), cloud_.diagonal() * found.values;
    }
  }

  Points positions(const Signal& filtered) const {
    Quadrics surfaces{filtered, frame_.centre, frame_.scale};
    if (shape_kind_ == detail::ShapeSignal::Kind::planes) {
      surfaces.coefficients.resize(filtered.rows(), 10);
      detail::set_planes(filtered.leftCols(3), filtered.rightCols(3), surfaces);
    }
    for (Index r = 0; r < filtered.rows(); ++r) {
      if ((filtered.row(r) == shape_.row(r)).all()) surfaces.coefficients.row(r) = NAN;
    }
    return project_onto_quadrics(cloud_, surfaces);
  }

  /// Given the file's points and normals. A missing point keeps its normal, and one that moved gets a new one on the
  /// same side.
  void update_normals(const Points& points, const Points& normals) {
    Points estimates;
    for (Index r = 0; r < points.rows(); ++r) {
      if (!points.row(r).allFinite()) {
        cloud_.normals.row(r) = normals.row(r);
      } else if (points.row(r) != cloud_.points.row(r)) {
        if (estimates.rows() == 0) estimates = estimate_normals(cloud_.points);
        cloud_.normals.row(r) = (estimates.row(r).dot(normals.row(r)) < 0 ? -1 : 1) * estimates.row(r);
      }
    }
  }

  std::string out_;
  SkeletonFlags curves_;
  bool signal_alone_ = false;
  Cloud cloud_;
  std::string name_;
  detail::MeshField signal_;
  mutable std::optional<detail::MeshField> normals_;
  /// If there is one, shape_ is what gets filtered, and signal_ is the positions.
  std::optional<detail::ShapeSignal::Kind> shape_kind_;
  Signal shape_;
  /// With no coefficients.
  Quadrics frame_;
  Holds holds_;
  /// Empty unless the signal is the shape.
  std::vector<std::uint8_t> held_;
  double spacing_ = 0;
  Laplacian laplacian_;
  std::vector<int> stand_ins_;
};

}  // namespace

std::unique_ptr<SignalSource> open_cloud_signal(Request& request, Report& report) {
  return std::make_unique<CloudSignal>(request, report);
}

}  // namespace selvage::cli
