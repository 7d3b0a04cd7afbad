#include <selvage/detail/grid_filter.hpp>

#include <cmath>

#include <selvage/detail/quantile.hpp>

#include "probe.hpp"

namespace selvage::detail {
namespace {

constexpr Index most_probes = 100'000;

/// A stratified sample: all elements, or one from each of most_probes runs, at an offset that varies from run to run.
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

GridStatistics::GridStatistics(const Slab& slab, const Signal& signal) : channels(signal.cols()) {
  MPI_Comm comm = slab.ranks.across_parts();
  const Probe probe(slab, signal);
  const std::vector<std::array<Index, 3>> places = probed_places(slab);
  const auto of_all_parts = [&](const std::vector<double>& own) {
    return all_gather(Signal::Map(own.data(), std::ssize(own), 1), comm);
  };
  std::vector<bool> rough(places.size());
  for (Index c = 0; c < channels; ++c) {
    std::vector<double> values, roughnesses, of_stencils;
    double whole_stencils = 0;
    for (const auto& place : places) {
      if (std::isfinite(probe.at(place, c))) values.push_back(probe.at(place, c));
      whole_stencils += std::isfinite(of_stencils.emplace_back(probe.roughness(place, c))) ? 1 : 0;
    }
    Signal all_values = of_all_parts(values);
    middle_span = std::max(middle_span, span_without_outliers({all_values.data(), std::size_t(all_values.size())}));

    const bool among_holes = 10 * reduced(whole_stencils, MPI_SUM, comm) < double(all_values.size());
    for (std::size_t k = 0; k < places.size(); ++k) {
      const double roughness = among_holes ? probe.roughness_along_x(places[k], c) : of_stencils[k];
      if (!std::isfinite(roughness) || probe.near_flat(places[k], c)) continue;
      roughnesses.push_back(std::abs(roughness));
      rough[k] = true;
    }
    // If under 1% of the places are rough, they are the corners of a clean drawing, and not noise.
    if (Signal all = of_all_parts(roughnesses); 100 * all.size() > all_values.size()) {
      std::nth_element(all.data(), all.data() + all.size() / 2, all.data() + all.size());
      constexpr double median_of_absolute_normal = 0.6745;
      noise = std::hypot(noise, all(all.size() / 2) / median_of_absolute_normal);
    }
    const auto [low, high] = finite_bounds(signal, c, comm);
    span = std::max(span, high - low);
  }
  noise /= std::sqrt(double(channels));

  Signal own(std::count(rough.begin(), rough.end(), true), 3);
  for (std::size_t k = 0, next = 0; k < places.size(); ++k) {
    if (rough[k]) own.row(Index(next++)) << double(places[k][0]), double(places[k][1]), double(places[k][2]);
  }
  noisy_places = all_gather(own, comm);
}

double usual_sigma_space(const Grid& grid, Method method, bool guided, bool upsampled) {
  if (upsampled) return 1;
  if (method == Method::blur || guided) return 2;
  return grid.dimension() == 3 ? 1 : 1.5;
}

double GridStatistics::sigma_range(Method method) const {
  const double reach = method == Method::mean_shift ? 1.4 : 2.4;
  // Less than this is the rounding of a smooth signal.
  if (noise > 1e-6 * middle_span) return reach * noise;
  return middle_span > 0 ? middle_span / 1000 : span > 0 ? span / 1000 : 1;
}

double GridStatistics::guide_sigma_range() const {
  // Texture in the guide should not pass for edges in the signal.
  return std::max(sigma_range(Method::bilateral), (middle_span > 0 ? middle_span : span) / 10);
}

}  // namespace selvage::detail
