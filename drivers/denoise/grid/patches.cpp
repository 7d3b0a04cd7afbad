#include "patches.hpp"

#include <algorithm>
#include <atomic>

#include <selvage/detail/threads.hpp>

namespace selvage::detail::grid_denoising {
namespace {

/// A parabola, which is about half as high at the ends.
std::vector<float> taper_along(int side) {
  std::vector<float> weights(side);
  for (int i = 0; i < side; ++i) {
    const float from_middle = float(2 * i + 1) / float(side) - 1;
    weights[i] = 1 - 0.6F * from_middle * from_middle;
  }
  return weights;
}

/// A lattice's coordinates along one axis, with the first and the last possible, in runs of about equal length that
/// span at least `width`.
std::vector<std::vector<int>> lattice_runs(int count, int step, int shift, int width) {
  const int cells = std::max(count / width, 1);
  std::vector<std::vector<int>> runs(cells);
  for (int next = -shift, last = -1; last < count - 1; next += step) {
    last = std::clamp(next, 0, count - 1);
    runs[last * cells / count].push_back(last);
  }
  return runs;
}

}  // namespace

Patches::Patches(const FloatGrid& like, const Extent& wanted)
    : sums_(like.size(), like.channels()), weights_(like.size(), 1) {
  for (int axis = 0; axis < 3; ++axis) {
    shape[axis] = std::min(wanted[axis], like.size()[axis]);
    origins[axis] = like.size()[axis] - shape[axis] + 1;
  }
  run_ = shape[0] * like.channels();
  length = volume_of(shape) * like.channels();
  const std::array tapers{taper_along(shape[0]), taper_along(shape[1]), taper_along(shape[2])};
  for_each_place({1, shape[1], shape[2]}, [&](const Extent& row) {
    offsets_.push_back(like.number(row) * like.channels());
    for (int i = 0; i < run_ || i % 8 != 0; ++i)
      taper_.push_back(i < run_ ? tapers[0][i / like.channels()] * tapers[1][row[1]] * tapers[2][row[2]] : 0);
  });
}

FloatGrid Patches::mean() const {
  FloatGrid weights = weights_, result = sums_;
  for (int axis = 0; axis < 3; ++axis) {
    if (shape[axis] > 1) weights = convolved(weights, axis, taper_along(shape[axis]), 1 - shape[axis], Border::zero);
  }
  result.table().colwise() /= weights.all().max(1e-30F);
  return result;
}

// The cells are coloured so that two of one colour have a whole cell between them. The colours take turns.
void Patches::for_each_cell(const Extent& step, int phase, const Extent& reach, int threads,
                            const std::function<void(const std::vector<Extent>&)>& work) const {
  std::array<std::vector<std::vector<int>>, 3> runs;
  for (int axis = 0; axis < 3; ++axis) {
    const int stride = std::min(step[axis], shape[axis]), shift = phase * (axis + 1) + axis * (phase / stride);
    const int width = 2 * reach[axis] + shape[axis] + (axis == 0 ? 8 : 0);
    runs[axis] = lattice_runs(origins[axis], stride, shift % stride, std::max(width, 8));
  }
  std::array<std::vector<Extent>, 8> colours;
  for_each_place({int(runs[0].size()), int(runs[1].size()), int(runs[2].size())},
                 [&](const Extent& cell) { colours[cell[0] % 2 + cell[1] % 2 * 2 + cell[2] % 2 * 4].push_back(cell); });
  for (const std::vector<Extent>& cells : colours) {
    std::atomic<std::size_t> next = 0;
    on_threads(cells.size() > 1 ? threads : 1, [&](int /*thread*/) {
      for (std::size_t k = next++; k < cells.size(); k = next++) {
        std::vector<Extent> places;
        for (const int z : runs[2][cells[k][2]]) {
          for (const int y : runs[1][cells[k][1]]) {
            for (const int x : runs[0][cells[k][0]]) places.push_back({x, y, z});
          }
        }
        work(places);
      }
    });
  }
}

}  // namespace selvage::detail::grid_denoising
