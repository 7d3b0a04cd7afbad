#include <selvage/detail/grid_task.hpp>

#include <cmath>

#include <selvage/detail/quantile.hpp>

namespace selvage::detail {
namespace {

constexpr Index most_probes = 100'000;

/// Looks at one channel round an element.
class Probe {
 public:
  Probe(const Slab& slab, const Signal& signal) : slab_(slab), own_(signal), ghosts_(slab.ghosts(signal, 1)) {
    for (int axis = 0; axis < 3 && axes_.size() < 2; ++axis) {
      if (slab.grid.size[axis] >= 3) axes_.push_back(axis);
    }
  }

  double at(const std::array<Index, 3>& place, Index channel) const {
    const Grid& grid = slab_.grid;
    const Index row = slab_.first_row(place[grid.dimension() - 1], 1) + place[0] +
                      (grid.dimension() == 3 ? place[1] * grid.size[0] : 0);
    return row < own_.rows() ? own_(row, channel) : ghosts_(row - own_.rows(), channel);
  }

  /// The second difference along one axis of those along another (Immerkær 1996), scaled to the deviation of white
  /// noise. Slopes and straight edges add nothing to it. Missing at a border.
  double roughness(const std::array<Index, 3>& place, Index channel) const {
    return axes_.empty() ? missing : difference(place, channel, axes_.size());
  }

  /// Whether four equal values in a row lie within four elements along x. Noise seldom makes them.
  bool near_flat(std::array<Index, 3> place, Index channel) const {
    const Index last = std::min(place[0] + 4, slab_.grid.size[0] - 1);
    double before = missing;
    int equal = 1;
    for (place[0] = std::max<Index>(place[0] - 4, 0); place[0] <= last && equal < 4; ++place[0]) {
      const double value = at(place, channel);
      equal = value == before ? equal + 1 : 1;
      before = value;
    }
    return equal == 4;
  }

 private:
  double difference(const std::array<Index, 3>& place, Index channel, std::size_t axes) const {
    if (axes == 0) return at(place, channel);
    const int axis = axes_[axes - 1];
    if (place[axis] == 0 || place[axis] + 1 == slab_.grid.size[axis]) return missing;
    const auto moved = [&](Index step) {
      std::array<Index, 3> other = place;
      other[axis] += step;
      return difference(other, channel, axes - 1);
    };
    return (moved(-1) - 2 * moved(0) + moved(1)) / std::sqrt(6);
  }

  const Slab& slab_;
  const Signal& own_;
  Signal ghosts_;
  std::vector<int> axes_;
};

/// All elements, or one from each of most_probes runs, at a place that keeps out of step with the rows.
std::vector<std::array<Index, 3>> probed_places(const Slab& slab) {
  const Grid& grid = slab.grid;
  const Index count = std::min(grid.elements(), most_probes), stride = grid.elements() / count;
  std::vector<std::array<Index, 3>> places;
  for (Index k = 0; k < count; ++k) {
    const Index x = Index(double(k) * double(grid.elements()) / double(count)) + k * 7919 % stride;
    const Index layer = x / grid.layer_size();
    if (layer >= slab.layers.begin && layer < slab.layers.end)
      places.push_back({x % grid.size[0], x / grid.size[0] % grid.size[1], x / grid.size[0] / grid.size[1]});
  }
  return places;
}

}  // namespace

GridStudy::GridStudy(const Slab& slab, const Signal& signal) : channels(signal.cols()) {
  MPI_Comm comm = slab.ranks.across_parts();
  const Probe probe(slab, signal);
  const std::vector<std::array<Index, 3>> places = probed_places(slab);
  // Of all parts' numbers that are finite, the one that has `share` of them below it.
  const auto order_statistics = [&](const std::vector<double>& own, std::initializer_list<double> shares) {
    Signal all = concatenate(Signal::Map(own.data(), std::ssize(own), 1), comm);
    std::vector<double> found;
    for (const double share : shares) {
      double* place = all.data() + Index(std::round(share * double(all.size() - 1)));
      if (all.size() > 0) std::nth_element(all.data(), place, all.data() + all.size());
      found.push_back(all.size() > 0 ? *place : 0);
    }
    return found;
  };
  for (Index c = 0; c < channels; ++c) {
    std::vector<double> values, roughnesses;
    for (const auto& place : places) {
      const double value = probe.at(place, c), roughness = probe.roughness(place, c);
      if (std::isfinite(value)) values.push_back(value);
      if (std::isfinite(roughness) && !probe.near_flat(place, c)) roughnesses.push_back(std::abs(roughness));
    }
    // The few places in a drawing that are near nothing flat are corners, and not noise.
    const bool noisy = reduced(100 * double(roughnesses.size()) - double(values.size()), MPI_SUM, comm) > 0;
    constexpr double median_of_absolute_normal = 0.6745;
    if (noisy) noise = std::hypot(noise, order_statistics(roughnesses, {0.5})[0] / median_of_absolute_normal);
    const std::vector<double> middle = order_statistics(values, {0.005, 0.995});
    middle_span = std::max(middle_span, middle[1] - middle[0]);
    const auto [low, high] = finite_bounds(signal, c, comm);
    span = std::max(span, high - low);
  }
  noise /= std::sqrt(double(channels));
}

double usual_sigma_space(const Grid& grid, Method method, bool guided, bool upsampled) {
  if (upsampled) return 1;
  if (method == Method::blur || guided) return 2;
  return grid.dimension() == 3 ? 1.2 : 1.6;
}

double GridStudy::sigma_range(Method method) const {
  const double reach = (method == Method::mean_shift ? 1.2 : 2.2) * std::pow(double(channels), 0.25);
  return noise > 0 || middle_span > 0 ? std::max(reach * noise, middle_span / 1000) : span > 0 ? span / 1000 : 1;
}

double GridStudy::guide_sigma_range() const {
  // Texture in the guide should not pass for edges in the signal.
  return std::max(sigma_range(Method::bilateral), (middle_span > 0 ? middle_span : span) / 16);
}

}  // namespace selvage::detail
