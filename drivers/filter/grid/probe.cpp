#include "probe.hpp"

#include <algorithm>

#include <selvage/detail/quantile.hpp>

namespace selvage::detail {

std::vector<std::array<Index, 3>> probed_places(const Slab& slab) {
  constexpr Index most_probes = 100'000;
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

double median_roughness(const Slab& slab, const Signal& signal, Index channel) {
  MPI_Comm comm = slab.ranks.across_parts();
  const Probe probe(slab, signal);
  const std::vector<std::array<Index, 3>> places = probed_places(slab);
  std::array<double, 2> counts{};
  for (const auto& place : places) {
    counts[0] += double(std::isfinite(probe.at(place, channel)));
    counts[1] += double(std::isfinite(probe.roughness(place, channel)));
  }
  reduce(counts, MPI_SUM, comm);
  const bool among_holes = 10 * counts[1] < counts[0];
  std::vector<double> own;
  for (const auto& place : places) {
    const double roughness = among_holes ? probe.roughness_along_x(place, channel) : probe.roughness(place, channel);
    if (std::isfinite(roughness) && !probe.near_flat(place, channel)) own.push_back(std::abs(roughness));
  }
  // If under 1% of the places are rough, they are the corners of a clean drawing, and not noise.
  const Signal all = all_gather(Signal::Map(own.data(), std::ssize(own), 1), comm);
  if (!(100 * double(all.size()) > counts[0])) return 0;
  constexpr double median_of_absolute_normal = 0.6745;
  return quantile_of<Eigen::ArrayXd>(all.col(0), 0.5) / median_of_absolute_normal;
}

}  // namespace selvage::detail
