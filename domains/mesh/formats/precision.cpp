#include "precision.hpp"

#include <algorithm>
#include <cmath>

namespace selvage::detail {
namespace {

/// Coordinates in text are rounded to this fraction of the mean edge length.
constexpr double text_resolution = 1e-7;

/// The most that storing may move a vertex, as a fraction of the mean edge length. It turns a face by a twentieth of a
/// degree. A float32 meets it on any mesh that lies within ten thousand edge lengths of the origin.
constexpr double tolerated_rounding = 1e-3;

}  // namespace

Precision::Precision(const Mesh& mesh) : spacing_(mesh.mean_edge_length()) {
  if (spacing_ == 0) *this = Precision(mesh.diagonal(), mesh.vertices.rows());
}

Precision::Precision(double diagonal, Index points) : spacing_(diagonal / std::sqrt(static_cast<double>(points))) {}

NumberFormat Precision::number_format() const {
  const double decimals = std::ceil(-std::log10(spacing_ * text_resolution));
  if (!std::isfinite(decimals)) return {};
  return {.decimals = std::max(0, static_cast<int>(decimals))};
}

bool Precision::fits(NumberType type, const Points& points) const {
  const double tolerance = is_integer(type) ? 0 : spacing_ * tolerated_rounding;
  return std::all_of(points.data(), points.data() + points.size(), [&](double value) {
    return std::isfinite(value) ? std::abs(nearest_in(type, value) - value) <= tolerance : !is_integer(type);
  });
}

NumberType exact_float_type(const Eigen::ArrayXd& values) {
  const bool exact = (values.cast<float>().cast<double>() == values || values.isNaN()).all();
  return exact ? NumberType::float32 : NumberType::float64;
}

}  // namespace selvage::detail
