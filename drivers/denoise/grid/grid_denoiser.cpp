#include <selvage/detail/grid_denoiser.hpp>

#include <algorithm>
#include <cmath>

#include <selvage/detail/grid_filter.hpp>
#include <selvage/detail/quantile.hpp>
#include <selvage/detail/redistribution.hpp>
#include <selvage/error.hpp>

#include "tile.hpp"

namespace selvage::detail {
namespace grid_denoising {
namespace {

/// A box of the grid.
using Ranges = std::array<IndexRange, 3>;

std::vector<GridNoise> find_noise(const Slab& slab, const Signal& signal, const GridDenoising& settings) {
  const NoiseModel model =
      settings.noise && settings.model == NoiseModel::automatic ? NoiseModel::white : settings.model;
  std::vector<GridNoise> noises = noise_of_channels(slab, signal, model);
  // In a small picture, detail alone can give a high bound.
  if (noises.size() == 1 && !settings.noise && noises[0].trusted_share == 0 && slab.grid.elements() < 4096)
    return {white_noise(int(signal.cols()), 0)};
  if (!settings.noise) return noises;
  for (GridNoise& noise : noises) {
    if (noise.typical > 0 && (model == NoiseModel::correlated || model == NoiseModel::poisson)) {
      noise.scale(*settings.noise / noise.typical);
    } else {
      noise.curves = white_noise(int(noise.curves.size()), noise.typical = *settings.noise).curves;
      noise.typical_of.assign(noise.curves.size(), noise.typical);
      noise.gain = {};
    }
  }
  return noises;
}

/// Each rank takes a tile at a time. It fetches the tile from the slabs of its sample group, and sends back the result.
class TiledDenoiser {
 public:
  TiledDenoiser(const Slab& slab, const Signal& signal, std::span<const GridNoise> noises,
                const GridDenoising& settings)
      : slab_(slab), signal_(signal), noises_(noises), settings_(settings) {
    const bool volume = slab.grid.dimension() == 3, joint = signal.cols() <= most_joint_channels;
    side_ = volume ? (joint ? 112 : 48) : (joint ? 640 : 256);
    margin_ = volume ? 4 : 16;
    starts_ = offsets(signal.rows(), slab.ranks.across_parts());
    if (settings.guide != nullptr) {
      // A tenth of the guide's span counts for as much as a deviation of the signal.
      guide_ = settings.guide->rowwise().mean() / GridStatistics(slab, *settings.guide).guide_sigma_range();
    }
  }

  /// This rank's. All ranks get as many, so the last may be empty.
  std::vector<Ranges> tiles() const {
    const auto& size = slab_.grid.size;
    Extent counts{};
    for (int axis = 0; axis < 3; ++axis) counts[axis] = int((size[axis] + side_ - 1) / side_);
    std::vector<Ranges> own;
    Index number = 0;
    for_each_place(counts, [&](const Extent& place) {
      const auto along = [&](int axis) -> IndexRange { return BlockRange(size[axis], place[axis], counts[axis]); };
      if (number++ % slab_.ranks.size() == slab_.ranks.rank()) own.push_back({along(0), along(1), along(2)});
    });
    own.resize((number + slab_.ranks.size() - 1) / slab_.ranks.size());
    return own;
  }

  /// Writes the tiles' part of `removed`, in units(), and adds to the summary. Collective.
  void run(const Ranges& core, const std::function<void(double)>& progress, DenoisedGrid::Floats& removed,
           DenoisedGrid& found) {
    const GridTile tile = read(core, progress);
    TileResult result;
    slab_.ranks.together([&] {
      if (core[0].size() == 0) return;
      result = noises_.size() == 1 ? denoise_jointly(tile, noises_[0], settings_)
                                   : denoise_by_components(tile, noises_, settings_);
    });
    if (result.rician) found.kinds = {"Rician"};

    const Extent size{int(core[0].size()), int(core[1].size()), int(core[2].size())};
    const Index count = Index{size[0]} * size[1] * size[2];
    DenoisedGrid::Floats changes(count, signal_.cols()), deviations(count, settings_.maps_noise ? signal_.cols() : 0);
    std::vector<int> owners;
    std::vector<Index> rows;
    owners.reserve(count);
    rows.reserve(count);
    for_each_place(size, [&](const Extent& within) {
      std::array<Index, 3> place{};
      Extent in_tile{};
      for (int axis = 0; axis < 3; ++axis)
        in_tile[axis] = int((place[axis] = core[axis].begin + within[axis]) - tile.corner[axis]);
      const Index k = std::ssize(rows);
      owners.push_back(owner_of(row_of(place), starts_));
      rows.push_back(row_of(place) - starts_[owners[k]]);
      const int x = tile.values.number(in_tile);
      for (int c = 0; c < tile.values.channels(); ++c) {
        changes(k, c) = result.removed[x][c];
        if (settings_.maps_noise) deviations(k, c) = float(tile.units[c] * result.deviations[x][c]);
        if (const float deviation = result.deviations[x][c];
            noises_.size() > 1 && deviation > 0 && c == x % tile.values.channels()) {
          log_sum_ += std::log(tile.units[c] * deviation);
          ++log_count_;
        }
        found.outliers += result.outliers[x][c];
        found.held_back += result.held_back[x][c];
      }
    });
    result = {};
    const Redistribution back(owners, slab_.ranks.across_parts());
    rows = back.forward(rows);
    removed(rows, Eigen::all) = back.forward(changes);
    if (settings_.maps_noise) found.deviations(rows, Eigen::all) = back.forward(deviations);
  }

  /// With many channels, the tiles measure the noise better than its first estimate does. This is the geometric mean
  /// of a sample of their deviations, or else `estimate`. Collective.
  double measured_noise(double estimate) const {
    const double count = reduced(log_count_, MPI_SUM, slab_.ranks.all());
    return count > 0 ? std::exp(reduced(log_sum_, MPI_SUM, slab_.ranks.all()) / count) : estimate;
  }

  /// For each channel, about the noise's deviation.
  Eigen::ArrayXd units() const {
    return Eigen::ArrayXd::NullaryExpr(signal_.cols(), [&](Index c) {
      const GridNoise& noise = noises_[noises_.size() == 1 ? 0 : c];
      const double own = noise.typical_of[noises_.size() == 1 ? c : 0];
      return own > 0 ? own : noise.typical > 0 ? noise.typical : noise.quantum > 0 ? noise.quantum : 1;
    });
  }

 private:
  /// In the whole grid.
  Index row_of(const std::array<Index, 3>& place) const {
    return place[0] + slab_.grid.size[0] * (place[1] + slab_.grid.size[1] * place[2]);
  }

  /// Collective across the parts.
  GridTile read(const Ranges& core, const std::function<void(double)>& progress) const {
    GridTile tile{.values = {},
                  .offsets = {},
                  .units = units(),
                  .guide = {},
                  .threads = slab_.ranks.threads(),
                  .progress = progress};
    Extent size{};
    for (int axis = 0; axis < 3 && core[0].size() > 0; ++axis) {
      tile.corner[axis] = std::max<Index>(core[axis].begin - margin_, 0);
      size[axis] = int(std::min(core[axis].end + margin_, slab_.grid.size[axis]) - tile.corner[axis]);
    }
    std::vector<Index> rows;
    for_each_place(size, [&](const Extent& place) {
      rows.push_back(row_of({tile.corner[0] + place[0], tile.corner[1] + place[1], tile.corner[2] + place[2]}));
    });
    std::optional<RowLookup> lookup;
    if (slab_.ranks.parts() > 1) lookup.emplace(rows, starts_, slab_.ranks.across_parts());
    const auto fetch = [&](const Signal& own, const Eigen::ArrayXd& divisors, Eigen::ArrayXd& medians) {
      return lookup ? scaled(size, (*lookup)(own), divisors, medians)
                    : scaled(size, own(rows, Eigen::all), divisors, medians);
    };
    tile.values = fetch(signal_, tile.units, tile.offsets);
    if (Eigen::ArrayXd unused; settings_.guide != nullptr) {
      tile.guide = fetch(guide_, Eigen::ArrayXd::Ones(1), unused);
      if (!rows.empty()) inpaint(tile.guide);
    }
    return tile;
  }

  /// The rows less their medians, which become the `offsets`, over the units.
  static FloatGrid scaled(const Extent& size, const Signal& rows, const Eigen::ArrayXd& units,
                          Eigen::ArrayXd& offsets) {
    if (rows.rows() == 0) return {};
    offsets.setZero(rows.cols());
    for (Index c = 0; c < rows.cols(); ++c) {
      std::vector<double> some;
      for (Index k = 0; k < rows.rows(); k += some.empty() ? 1 : 97) {
        if (std::isfinite(rows(k, c))) some.push_back(rows(k, c));
      }
      if (!some.empty()) offsets[c] = quantile_of(std::move(some), 0.5);
    }
    FloatGrid values(size, int(rows.cols()));
    for (int x = 0; x < values.elements(); ++x) {
      for (int c = 0; c < values.channels(); ++c) {
        const double value = (rows(x, c) - offsets[c]) / units[c];
        values[x][c] = std::abs(value) < 2e6 ? float(value) : NAN;
      }
    }
    return values;
  }

  const Slab& slab_;
  const Signal& signal_;
  std::span<const GridNoise> noises_;
  const GridDenoising& settings_;
  Index side_ = 0, margin_ = 0;
  /// The first row of each part, and then the number of all rows.
  std::vector<Index> starts_;
  Signal guide_;
  double log_sum_ = 0, log_count_ = 0;
};

void describe(std::span<const GridNoise> noises, DenoisedGrid& found) {
  std::vector<const GridNoise*> sorted;
  for (const GridNoise& noise : noises) {
    if (noise.typical > 0) sorted.push_back(&noise);
  }
  if (sorted.empty()) return;
  std::ranges::stable_sort(sorted, {}, &GridNoise::typical);
  found.noise = sorted[sorted.size() / 2]->typical;
  found.kinds = noises[0].kinds();
  if (noises.size() > 1) found.kinds = {"white"};
}

DenoisedGrid denoise_tiles(const Slab& slab, Signal& signal, const GridDenoising& settings, const Job& job) {
  const Ranks& ranks = slab.ranks;
  const std::vector<GridNoise> noises = find_noise(slab, signal, settings);
  DenoisedGrid found;
  describe(noises, found);
  if (!std::isfinite(found.noise))
    throw InputError("the values are so large that their squares overflow: scale them to below 1e150");
  found.known = reduced(double(signal.isFinite().count()), MPI_SUM, ranks.across_parts());
  if (settings.maps_noise) found.deviations.setZero(signal.rows(), signal.cols());
  if (settings.strength == 0 || (found.noise == 0 && !(noises.size() == 1 && noises[0].impulses))) return found;

  TiledDenoiser denoiser(slab, signal, noises, settings);
  DenoisedGrid::Floats removed;
  ranks.together([&] { removed.setZero(signal.rows(), signal.cols()); });
  const std::vector<Ranges> tiles = denoiser.tiles();
  for (std::size_t k = 0; k < tiles.size(); ++k) {
    const auto progress = [&](double done) {
      if (job.progress) job.progress((double(k) + done) / double(tiles.size()));
    };
    denoiser.run(tiles[k], progress, removed, found);
  }
  for (DenoisedGrid::Floats* each : {&removed, &found.deviations})
    all_reduce_sum({each->data(), std::size_t(each->size())}, ranks.across_groups());

  const Eigen::ArrayXd units = denoiser.units();
  for (Index x = 0; x < signal.rows(); ++x) {
    for (Index c = 0; c < signal.cols(); ++c) {
      if (removed(x, c) == 0) continue;
      const double before = signal(x, c);
      signal(x, c) = std::clamp(before - units[c] * removed(x, c), std::min(settings.least, before),
                                std::max(settings.greatest, before));
      const double change = before - signal(x, c);
      found.sum_of_squares += change * change;
      found.greatest = std::max(found.greatest, std::abs(change));
    }
  }
  found.sum_of_squares = reduced(found.sum_of_squares, MPI_SUM, ranks.across_parts());
  if (noises.size() > 1 && on_any_rank(found.kinds[0] == "Rician", ranks.all())) found.kinds = {"Rician"};
  if (!settings.noise) found.noise = denoiser.measured_noise(found.noise);
  found.greatest = reduced(found.greatest, MPI_MAX, ranks.across_parts());
  for (double* count : {&found.outliers, &found.held_back}) *count = reduced(*count, MPI_SUM, ranks.all());
  return found;
}

}  // namespace
}  // namespace grid_denoising

DenoisedGrid denoise_grid(const Slab& slab, Signal& signal, const GridDenoising& settings, const Job& job) {
  if (settings.strength > 0 || !settings.maps_noise) return grid_denoising::denoise_tiles(slab, signal, settings, job);
  // The map depends on the clean values, so a copy is denoised for it.
  GridDenoising usual = settings;
  usual.strength = 1;
  Signal copy = signal;
  DenoisedGrid found = grid_denoising::denoise_tiles(slab, copy, usual, job);
  return {std::move(found.deviations), found.noise, found.kinds, found.known};
}

}  // namespace selvage::detail
