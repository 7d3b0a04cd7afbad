#pragma once

#include <selvage/detail/cloud_denoiser.hpp>

#include "cloud.hpp"

/// What denoise() learns from the options and the file about how a cloud was measured. Where there are `ranks`, each
/// has a share of the cloud, and the call is collective.
namespace selvage::detail {

/// Takes the options `by` and `mask`, and sets the classes and the points that are left alone. Returns for each row
/// whether the file itself calls it noise, or no rows.
std::vector<std::uint8_t> take_classes(Call& call, const Cloud& cloud, const ScanFacts& facts, CloudDenoising& settings,
                                       const Ranks& ranks);

/// Where the sensor was, if the points are one scan with its noise along the rays.
std::optional<Eigen::RowVector3d> sensor_of(const Cloud& cloud, const ScanFacts& facts,
                                            const std::optional<Eigen::RowVector3d>& viewpoint = {},
                                            const Ranks& ranks = Ranks::solo());

/// One sensor measured all of a survey, so what is far rougher than its ground is foliage. Returns that limit.
double most_noise_in_survey(const Cloud& cloud, const Ranks& ranks);

/// Which way the normals face.
class Orientation {
 public:
  /// Takes the options `viewpoint` and `up`, and heeds nothing else.
  explicit Orientation(Call& call);

  void use_frame(const LocalFrame& frame);
  /// The option's, until heed_scan() is called.
  const std::optional<Eigen::RowVector3d>& viewpoint() const { return place_; }

  /// Also heeds the file's normals and sensor, and the sensor that was found. It takes the cloud's normals.
  void heed_scan(Cloud& cloud, const ScanFacts& facts, const std::optional<Eigen::RowVector3d>& sensor,
                 const Ranks& ranks);

  /// Whether apply() settles every sign.
  bool is_complete() const { return place_ || direction_ || scanners_.rows() > 0 || has_all_normals_; }
  void apply(const Points& points, Points& normals) const;

  /// For the report: viewpoint, file, sensor, up or outward.
  std::string name = "outward";

 private:
  std::optional<Eigen::RowVector3d> place_, direction_;
  Points scanners_;
  Eigen::Matrix<float, Eigen::Dynamic, 3, Eigen::RowMajor> given_;
  bool has_all_normals_ = false;
};

}  // namespace selvage::detail
