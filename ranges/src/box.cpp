#include <selvage/box.hpp>

#include <fmt/format.h>
#include <array>
#include <cmath>
#include <unordered_set>

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/kuhn.hpp>
#include <selvage/detail/range_view.hpp>

#include "sigma.hpp"

namespace selvage {
namespace {

constexpr std::int64_t most_box_samples = 1 << 18;
/// A point's number must be exact as a double.
constexpr double most_lattice_points = 9e15;
/// Each varying axis has two knots or more, so more axes would exceed most_lattice_points.
constexpr std::size_t most_varying_axes = 53;

}  // namespace

// Every simplex shares its cell's diagonal, which for colours is the direction of the greys.
template <class Use>
void Box::for_each_corner(Value q, const Use& use) const {
  detail::with_width(std::ssize(varying_), [&](auto count) {
    std::array<detail::LatticeStep, most_varying_axes> steps;
    std::int64_t corner = 0;
    for (Index k = 0; k < count; ++k) {
      const Index c = varying_[k];
      const auto [left, along] = axes_[c].locate(q[c]);
      corner += left * strides_[c];
      steps[k] = {along, strides_[c]};
    }
    for_each_kuhn_corner(corner, steps, count, use);
  });
}

Box::Box(const Signal& values, const BoxOptions& options, const std::optional<Ranks>& ranks)
    : inverse_sigma_(1 / options.sigma) {
  if (values.cols() == 0) throw InputError("a box needs at least one channel");
  const detail::Knots::Options knots{.sigma = options.sigma, .count = options.samples, .spacing = 1, .multiple_of = 1};
  MPI_Comm parts = detail::parts_of(ranks);
  std::int64_t points = 1;
  for (Index c = 0; c < values.cols(); ++c) {
    const int count = axes_.emplace_back(values, c, knots, parts).size();
    if (double(points) * count > most_lattice_points) detail::refuse_small_sigma(options.sigma, most_box_samples);
    if (count > 1) varying_.push_back(c);
    strides_.push_back(points);
    points *= count;
  }
  if (points > most_box_samples) list_corners(values, parts);

  samples_.resize(listed_.empty() ? points : std::ssize(listed_), values.cols());
  for (Index i = 0; i < samples_.rows(); ++i) {
    const std::int64_t point = listed_.empty() ? i : listed_[i];
    for (Index c = 0; c < values.cols(); ++c) samples_(i, c) = axes_[c].values()[point / strides_[c] % axes_[c].size()];
  }
}

void Box::list_corners(const Signal& values, MPI_Comm parts) {
  std::unordered_set<std::int64_t> corners{0};
  for (Index x = 0; x < values.rows() && std::ssize(corners) <= most_box_samples; ++x) {
    if (detail::is_present(detail::row(values, x)))
      for_each_corner(detail::row(values, x), [&](std::int64_t corner, double /*weight*/) { corners.insert(corner); });
  }
  Signal all(corners.size(), 1);
  std::copy(corners.begin(), corners.end(), all.data());
  all = detail::all_gather(all, parts);
  listed_.assign(all.data(), all.data() + all.size());
  std::sort(listed_.begin(), listed_.end());
  listed_.erase(std::unique(listed_.begin(), listed_.end()), listed_.end());
  if (std::ssize(listed_) > most_box_samples) detail::refuse_small_sigma(1 / inverse_sigma_, most_box_samples);
}

Eigen::ArrayXd Box::measures() const {
  Eigen::ArrayXd result = Eigen::ArrayXd::Ones(samples_.rows());
  for (const Index c : varying_) {
    const Eigen::ArrayXd along = axes_[c].measures();
    for (Index i = 0; i < result.size(); ++i)
      result[i] *= along[(listed_.empty() ? i : listed_[i]) / strides_[c] % axes_[c].size()];
  }
  return result;
}

double Box::distance(Value p, Value q) const {
  double squared = 0;
  for (std::size_t c = 0; c < p.size(); ++c) squared += (p[c] - q[c]) * (p[c] - q[c]) * inverse_sigma_ * inverse_sigma_;
  return std::sqrt(squared);
}

void Box::simplex(Value q, std::span<SampleWeight> terms) const {
  SampleWeight* next = terms.data();
  if (listed_.empty())
    return for_each_corner(q, [&](std::int64_t corner, double weight) { *next++ = {int(corner), weight}; });
  // Away from the values that the box was made for, a corner may not be a sample. The others then share its weight.
  double total = 0;
  for_each_corner(q, [&](std::int64_t corner, double weight) {
    const auto found = std::lower_bound(listed_.begin(), listed_.end(), corner);
    *next = found != listed_.end() && *found == corner ? SampleWeight{int(found - listed_.begin()), weight}
                                                       : SampleWeight{};
    total += next++->weight;
  });
  for (SampleWeight& term : terms) term.weight = total > 0 ? term.weight / total : 0;
}

void Box::partition(Value q, std::vector<SampleWeight>& weights) const {
  std::array<SampleWeight, most_varying_axes + 1> terms{};
  simplex(q, std::span(terms).first(simplex_size()));
  std::copy_if(terms.begin(), terms.end(), std::back_inserter(weights),
               [](SampleWeight term) { return term.weight > 0; });
}

Index Box::lifted_size(Index channels) const {
  if (channels == std::ssize(axes_)) return channels;
  throw InputError(fmt::format("the box has {} channels, not {}", axes_.size(), channels));
}

}  // namespace selvage
