#include <selvage/detail/grid_filter.hpp>

#include <cmath>

#include <selvage/detail/grid_noise.hpp>
#include <selvage/detail/quantile.hpp>

#include "probe.hpp"

namespace selvage::detail {

GridStatistics::GridStatistics(const Slab& slab, const Signal& signal) : channels(signal.cols()) {
  MPI_Comm comm = slab.ranks.across_parts();
  const std::vector<GridNoise> noises = noise_of_channels(slab, signal);
  for (const GridNoise& each : noises) {
    noise = std::hypot(noise, each.typical * each.share_after_clipping / std::sqrt(double(noises.size())));
    is_white = is_white && (noises.size() > 1 || each.spectrum.coarser_scales() == 0);
  }

  const Probe probe(slab, signal);
  const std::vector<std::array<Index, 3>> places = probed_places(slab);
  std::vector<bool> noisy(places.size());
  // A few channels stand for all in the search for noisy places.
  for (Index c = 0; c < channels; c += 1 + (channels - 1) / 4) {
    for (std::size_t k = 0; k < places.size(); ++k)
      noisy[k] = noisy[k] || (std::abs(probe.roughness(places[k], c)) > noise / 50 && !probe.near_flat(places[k], c));
  }
  for (Index c = 0; c < channels; ++c) {
    std::vector<double> own;
    for (const auto& place : places) {
      if (std::isfinite(probe.at(place, c))) own.push_back(probe.at(place, c));
    }
    Signal values = all_gather(Signal::Map(own.data(), std::ssize(own), 1), comm);
    middle_span = std::max(middle_span, span_without_outliers({values.data(), std::size_t(values.size())}));
  }
  span = finite_span(signal, comm);

  Signal own(std::count(noisy.begin(), noisy.end(), true), 3);
  for (std::size_t k = 0, next = 0; k < places.size(); ++k) {
    if (noisy[k]) own.row(Index(next++)) << double(places[k][0]), double(places[k][1]), double(places[k][2]);
  }
  noisy_places = all_gather(own, comm);
}

double rough_noise(const Slab& slab, const Signal& signal) {
  double sum = 0;
  for (Index c = 0; c < signal.cols(); ++c)
    sum += std::pow(estimate_grid_noise(slab, signal, {c, c + 1}, NoiseModel::automatic, 2000).typical, 2);
  return std::sqrt(sum / double(signal.cols()));
}

void limit_to_noise(const Slab& slab, const Signal& input, Signal& result) {
  const GridNoise noise = estimate_grid_noise(slab, input, {0, 1});
  const auto& size = slab.grid.size;
  for (Index row = 0; row < input.rows(); ++row) {
    const double value = input(row, 0);
    if (!std::isfinite(value)) continue;
    const Index x = row + slab.layers.begin * slab.grid.layer_size(), line = x / size[0], slice = line / size[1];
    const double most =
        3 * noise.deviation(0, value, noise.gain({double(x % size[0]), double(line % size[1]), double(slice)}));
    result(row, 0) = std::clamp(result(row, 0), value - most, value + most);
  }
}

double usual_sigma_space(const Grid& grid, Method method, bool guided, bool upsampled) {
  if (upsampled) return 1;
  if (method == Method::blur || guided) return 2;
  return grid.dimension() == 3 ? 1 : 1.5;
}

double GridStatistics::sigma_range(Method method) const {
  // The distance between two noisy copies of a value grows as the root of the channels.
  const double reach = (method == Method::mean_shift ? 1.4 : 2.4) * std::sqrt(std::max(double(channels) / 4, 1.0));
  // Less than this is the rounding of a smooth signal.
  if (noise > 1e-6 * middle_span) return reach * noise;
  return middle_span > 0 ? middle_span / 1000 : span > 0 ? span / 1000 : 1;
}

double GridStatistics::guide_sigma_range() const {
  // Texture in the guide should not pass for edges in the signal.
  return std::max(sigma_range(Method::bilateral), (middle_span > 0 ? middle_span : span) / 10);
}

}  // namespace selvage::detail
