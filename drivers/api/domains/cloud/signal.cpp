#include <fmt/format.h>

#include <selvage/cloud_quadrics.hpp>
#include <selvage/detail/quadric_parts.hpp>
#include <selvage/detail/representatives.hpp>

#include "cloud.hpp"
#include "domains/graph.hpp"
#include "report/shape_record.hpp"

namespace selvage::detail {
namespace {

/// Whether adding the field to `cloud` adds nothing to what the file would lose.
bool keeps_field(const std::string& file, Cloud cloud, const MeshField& field) {
  const std::vector<std::string> before = lost_in_conversion(cloud, file);
  store_field(field, cloud);
  return lost_in_conversion(cloud, file) == before;
}

class CloudSignal : public DomainSignal {
 public:
  CloudSignal(const Dataset& data, Call& call)
      : extension_(data.holds<Cloud>() ? source_extension(data.as<Cloud>()) : lower_extension(data.file())) {
    take_skeleton_options(call);
    const std::string out = call.filtered_file();
    const bool same_format = lower_extension(out) == extension_;
    const bool signal_alone = out.empty() || (is_signal_file(out) && !same_format);
    if (!out.empty()) signal_alone ? check_writable(out) : check_cloud_output(out);
    const CloudLaplacian weights = take_cloud_laplacian(call);

    cloud_ = load(data, read_cloud);
    local_ = local_frame(cloud_);
    if (!local_.is_identity()) in_metres_ = Cloud{local_.to_local(cloud_.points), cloud_.normals};
    const Input input = take_shape_signal(call, cloud_.attributes, "cloud");
    name_ = input.name();
    shape_kind_ = take_shape_kind(name_, call);
    signal_ = find(shape_kind_ ? "position" : input);
    if (!signal_alone && !keeps_field(out, same_format ? cloud_ : Cloud{cloud_.points}, signal_))
      refuse(out, fmt::format("this format cannot hold '{}': write .ply, .csv or .npy", name_));
    if (!call.inspects() && (shape_kind_ || CloudSignal::is_shape())) {
      holds_ = take_constraints(call, cloud_, false);
      fixed_ = fixed_points(holds_, cloud_.points.rows(), nullptr);
    }

    call.enter(Stage::setup);
    if (shape_kind_) describe_shape();
    Representatives points;
    std::tie(points, laplacian_) = call.cached(fmt::format("points {} {}", int(weights), call.inputs[0]), [&] {
      std::pair made(welded_representatives(shape().points, weights), Laplacian());
      made.second = cloud_laplacian(made.first, weights);
      return made;
    });
    spacing_ = points.spacing;
    skeleton_ = find_skeleton(call, shape().points, local_);
    laplacian_ = along_skeleton(std::move(laplacian_), points, skeleton_);
    representatives_ = move_to_first_rows(points, laplacian_);
  }

  std::string elements() const override { return "points"; }
  Scale scale() const override { return scale_of(shape().points, spacing_, shape().diagonal()); }
  Field signal() const override { return {shape_kind_ ? shape_ : signal_.values, name_, signal_.directions}; }

  Field field(const Input& input) const override {
    MeshField found = find(input);
    return {std::move(found.values), input.name(), found.directions};
  }

  Laplacian laplacian() override { return std::move(laplacian_); }
  std::vector<int> representatives() const override { return representatives_; }

  bool is_shape() const override { return names_positions(name_); }

  std::shared_ptr<const ScalarOutput> scalars() const override { return shape_scalars(shared_); }

  Dataset with_signal(Signal result, Call& call) override {
    give_skeleton(call, skeleton_, local_);
    if (call.changes && !shape_kind_)
      record_values(call, drawing(call), elements(), signal_.values, result, signal_.names);
    signal_.values = shape_kind_ ? Signal(positions(result)) : std::move(result);
    if (!fixed_.empty()) {
      Points moved = signal_.values;
      apply_constraints(shape().points, fixed_, holds_.max_move, moved);
      signal_.values = moved;
    }
    if (in_metres_ && (shape_kind_ || is_shape()))
      signal_.values = local_.to_file(signal_.values.matrix(), cloud_.points);
    const Points points = cloud_.points, normals = cloud_.normals;
    store_field(signal_, cloud_);
    if (normals.rows() > 0) update_normals(points, normals);
    if (call.changes && (!fixed_.empty() || ((points - cloud_.points).array().abs() > 0).any())) {
      record_move(call, drawing(call), elements(), local_.to_local(points),
                  normals_ && normals_->directions ? Points(normals_->values) : Points());
    }
    return shape_data(shared_, std::move(signal_), extension_);
  }

 private:
  /// The points and normals, with one unit on all axes.
  const Cloud& shape() const { return in_metres_ ? *in_metres_ : cloud_; }

  Drawing drawing(Call& call) const {
    return local_cloud_drawing(call, cloud_, local_.to_local(cloud_.points), local_);
  }

  /// Normals are slow to make, and may be asked for twice.
  MeshField find(const Input& input) const {
    if (input.name() != "normals") return find_field(names_positions(input.name()) ? shape() : cloud_, input);
    if (!normals_) normals_ = find_field(cloud_, input);
    return *normals_;
  }

  /// As ShapeSignal does for a mesh.
  void describe_shape() {
    const MeshField found = find("normals");
    if (!found.directions) throw InputError("the cloud has an attribute named 'normals', which hides its normals");
    if (shape_kind_ == ShapeSignal::Kind::quadrics) {
      frame_ = fit_quadrics(shape().points, found.values.matrix());
      shape_.swap(frame_.coefficients);
    } else {
      shape_.resize(cloud_.points.rows(), 6);
      shape_ << shape().points.array(), shape().diagonal() * found.values;
    }
  }

  Points positions(const Signal& filtered) const {
    Quadrics surfaces{filtered, frame_.centre, frame_.scale};
    if (shape_kind_ == ShapeSignal::Kind::planes) {
      surfaces.coefficients.resize(filtered.rows(), 10);
      set_planes(filtered.leftCols(3), filtered.rightCols(3), surfaces);
    }
    for (Index r = 0; r < filtered.rows(); ++r) {
      if ((filtered.row(r) == shape_.row(r)).all()) surfaces.coefficients.row(r) = NAN;
    }
    return project_onto_quadrics(shape(), surfaces);
  }

  /// Given the file's points and normals. A missing point keeps its normal, and one that moved gets a new one on the
  /// same side.
  void update_normals(const Points& points, const Points& normals) {
    Points estimates;
    for (Index r = 0; r < points.rows(); ++r) {
      if (!points.row(r).allFinite()) {
        cloud_.normals.row(r) = normals.row(r);
      } else if (points.row(r) != cloud_.points.row(r)) {
        if (estimates.rows() == 0) estimates = estimate_normals(local_.to_local(cloud_.points));
        cloud_.normals.row(r) = (estimates.row(r).dot(normals.row(r)) < 0 ? -1 : 1) * estimates.row(r);
      }
    }
  }

  std::string extension_;
  std::shared_ptr<Cloud> shared_ = std::make_shared<Cloud>();
  Cloud& cloud_ = *shared_;
  LocalFrame local_;
  std::optional<Cloud> in_metres_;
  Skeleton skeleton_;
  std::string name_;
  MeshField signal_;
  mutable std::optional<MeshField> normals_;
  /// If there is one, shape_ is what gets filtered, and signal_ is the positions.
  std::optional<ShapeSignal::Kind> shape_kind_;
  Signal shape_;
  /// With no coefficients.
  Quadrics frame_;
  Holds holds_;
  /// Empty unless the signal is the shape.
  std::vector<std::uint8_t> fixed_;
  double spacing_ = 0;
  Laplacian laplacian_;
  std::vector<int> representatives_;
};

}  // namespace

std::unique_ptr<DomainSignal> select_on_cloud(const Dataset& data, Call& call) {
  // With knn, a table is a graph, even if its columns are named as a cloud's.
  if (call.options.knn && is_signal_file(data.file())) return select_on_graph(Dataset(data.file()), call);
  return std::make_unique<CloudSignal>(data, call);
}

}  // namespace selvage::detail
