#include "precision.hpp"

#include <fmt/compile.h>
#include <algorithm>
#include <array>
#include <cmath>

namespace selvage::detail {
namespace {

/// Text resolves this share of the mean edge length.
constexpr double text_resolution = 1e-7;

/// Rounding by this share of an edge turns a face by a twentieth of a degree. A float32 does better on any mesh that
/// lies within ten thousand edges of the origin.
constexpr double tolerated_rounding = 1e-3;

constexpr auto exact_powers_of_ten = [] {
  std::array<double, 23> powers{1};
  for (std::size_t k = 1; k < powers.size(); ++k) powers[k] = 10 * powers[k - 1];
  return powers;
}();

}  // namespace

double Spelling::round(double value) const {
  if (!decimals || *decimals >= std::ssize(exact_powers_of_ten)) return nearest_in(type, value);
  // The quotient of two exact integers is the double nearest to the decimal, so its shortest spelling is that decimal.
  const double power = exact_powers_of_ten[*decimals];
  return std::abs(value * power) < 0x1p53 ? std::round(value * power) / power + 0.0 : value;
}

void Spelling::append(std::string& text, double value) const {
  value = round(value);
  std::array<char, 32> digits{};
  char* const start = digits.data();
  if (is_integer(type)) {
    text.append(start, fmt::format_to(start, FMT_COMPILE("{:.0f}"), value));
  } else if (type == NumberType::float32) {
    text.append(start, fmt::format_to(start, FMT_COMPILE("{}"), static_cast<float>(value)));
  } else {
    text.append(start, fmt::format_to(start, FMT_COMPILE("{}"), value));
  }
}

Precision::Precision(const Mesh& mesh) : spacing_(mesh.mean_edge_length()) {
  if (spacing_ == 0) *this = Precision(mesh.diagonal(), mesh.vertices.rows());
}

Precision::Precision(double diagonal, Index points) : spacing_(diagonal / std::sqrt(static_cast<double>(points))) {}

Spelling Precision::spelling() const {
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
