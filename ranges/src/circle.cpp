#include <selvage/circle.hpp>

#include "sigma.hpp"

namespace selvage {
namespace {

constexpr double full_turn = 2 * std::numbers::pi;
constexpr int most_angles = 4096;

}  // namespace

Circle::Circle(const CircleOptions& options)
    : radians_per_unit_(full_turn / options.period),
      sigma_in_radians_(detail::positive_sigma(options.sigma) * radians_per_unit_),
      centre_(options.centre) {
  if (!(options.period > 0 && std::isfinite(options.period) && std::isfinite(options.centre)))
    throw InputError(fmt::format("a circle's period must be positive, not {}, and its centre finite", options.period));
  if (options.samples != 0 && (options.samples < 3 || options.samples > most_angles))
    throw InputError(fmt::format("a circle takes from 3 to {} samples, not {}", most_angles, options.samples));
  const double count = options.samples != 0 ? options.samples : 8 * std::ceil(full_turn / (4 * sigma_in_radians_));
  if (!(count <= most_angles)) detail::refuse_small_sigma(options.sigma, most_angles);
  samples_ = Eigen::ArrayXd::LinSpaced(Index(count), 0, options.period * (1 - 1 / count));
}

double Circle::distance(Value p, Value q) const {
  return 2 * std::abs(std::sin((p[0] - q[0]) * radians_per_unit_ / 2)) / sigma_in_radians_;
}

void Circle::partition(Value q, std::vector<SampleWeight>& weights) const {
  const auto count = static_cast<int>(samples_.rows());
  const double turns = q[0] * radians_per_unit_ / full_turn, place = (turns - std::floor(turns)) * count;
  if (!std::isfinite(place)) return;
  const double along = place - std::floor(place);
  weights.insert(weights.end(), {{int(place) % count, 1 - along}, {(int(place) + 1) % count, along}});
}

void Circle::embed(Value p, std::span<double> out) const {
  lift(p, out);
  for (double& x : out) x /= sigma_in_radians_;
}

Index Circle::lifted_size(Index channels) {
  if (channels != 1) throw InputError(fmt::format("an angle has one channel, not {}", channels));
  return 2;
}

void Circle::lift(Value value, std::span<double> out) const {
  out[0] = std::cos((value[0] - centre_) * radians_per_unit_);
  out[1] = std::sin((value[0] - centre_) * radians_per_unit_);
}

void Circle::project(Value mean, std::span<double> out) const {
  out[0] = mean[0] == 0 && mean[1] == 0 ? NAN : centre_ + std::atan2(mean[1], mean[0]) / radians_per_unit_;
}

}  // namespace selvage
