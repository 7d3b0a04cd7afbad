#include <algorithm>

#include <selvage/detail/alignment.hpp>

namespace selvage::detail {

Grid Reorientation::applied_to(const Grid& stored) const {
  Grid grid;
  for (int axis = 0; axis < 3; ++axis) {
    grid.size[axis] = stored.size[axes[axis]];
    grid.spacing[axis] = stored.spacing[axes[axis]];
  }
  return grid;
}

Signal Reorientation::read(const Grid& stored, Index channels, const IndexRange& layers,
                           const std::function<Signal(const IndexRange&)>& read_stored) const {
  if (*this == Reorientation()) return read_stored(layers);
  const Grid grid = applied_to(stored);
  // Along each stored axis: the indices that are wanted, and how far one step moves in the result's rows.
  std::array<IndexRange, 3> wanted{};
  std::array<Index, 3> steps{};
  Index origin = -layers.begin * grid.layer_size();
  for (Index axis = 0, step = 1; axis < 3; step *= grid.size[axis++]) {
    const Index size = grid.size[axis];
    const IndexRange own = axis == grid.dimension() - 1 ? layers : IndexRange{0, size};
    wanted[axes[axis]] = reversed[axis] ? IndexRange{size - own.end, size - own.begin} : own;
    steps[axes[axis]] = reversed[axis] ? -step : step;
    if (reversed[axis]) origin += (size - 1) * step;
  }

  constexpr Index values_at_once = Index{1} << 20;
  const int across = stored.dimension() - 1;
  const Index batch = 1 + values_at_once / (stored.layer_size() * channels), end = wanted[across].end;
  Signal values(layers.size() * grid.layer_size(), channels);
  for (Index first = wanted[across].begin; first < end && values.size() > 0; first += batch) {
    wanted[across] = {first, std::min(first + batch, end)};
    const Signal part = read_stored(wanted[across]);
    for (Index z = wanted[2].begin; z < wanted[2].end; ++z) {
      for (Index y = wanted[1].begin; y < wanted[1].end; ++y) {
        const Index line = (z * stored.size[1] + y) * stored.size[0] - first * stored.layer_size();
        for (Index x = wanted[0].begin; x < wanted[0].end; ++x)
          std::copy_n(&part(line + x, 0), channels, &values(origin + x * steps[0] + y * steps[1] + z * steps[2], 0));
      }
    }
  }
  return values;
}

Image reoriented(const Image& image, const Reorientation& reorientation) {
  const Index rows = image.grid.elements(), layer = image.grid.layer_size(), channels = image.values.cols();
  Image result{reorientation.applied_to(image.grid), Signal(image.values.rows(), channels), image.frames, image.source};
  for (Index frame = 0; frame < image.frames; ++frame) {
    const auto read_stored = [&](const IndexRange& layers) -> Signal {
      return image.values.middleRows(frame * rows + layers.begin * layer, layers.size() * layer);
    };
    result.values.middleRows(frame * rows, rows) =
        reorientation.read(image.grid, channels, {0, result.grid.layers()}, read_stored);
  }
  return result;
}

}  // namespace selvage::detail
