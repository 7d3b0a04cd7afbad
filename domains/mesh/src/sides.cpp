#include <selvage/detail/sides.hpp>

#include <fmt/format.h>
#include <algorithm>
#include <limits>
#include <numeric>
#include <utility>

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/threads.hpp>
#include <selvage/error.hpp>

namespace selvage::detail {

Sides::Sides(const Mesh& mesh, int threads) {
  const std::span<const int> tail = mesh.faces.corners();
  if (tail.size() >= std::numeric_limits<int>::max()) {
    throw InputError(
        fmt::format("the mesh has {} corners, and the limit is {}", tail.size(), std::numeric_limits<int>::max()));
  }
  const auto count = static_cast<int>(tail.size());
  face.resize(count);
  head.resize(count);
  around.resize(count);
  for_each_index(mesh.faces.size(), threads, [&](Index f) {
    const Index first = mesh.faces.start(f), end = mesh.faces.start(f + 1);
    for (Index s = first; s < end; ++s) {
      face[s] = int(f);
      head[s] = tail[s + 1 < end ? s + 1 : first];
    }
  });

  // A counting sort of the sides by their lower vertex. Within one bucket, the higher vertex identifies the edge.
  std::vector<int> starts(mesh.vertices.rows() + 2, 0);
  for (int s = 0; s < count; ++s) ++starts[std::min(tail[s], head[s]) + 2];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<std::pair<int, int>> sorted(count);
  for (int s = 0; s < count; ++s) sorted[starts[std::min(tail[s], head[s]) + 1]++] = {s, std::max(tail[s], head[s])};

  // Each thread needs an array as long as the vertices, so only a few are used.
  const int used = std::min(threads, 4);
  on_threads(used, [&](int thread) {
    std::vector<int> last_seen(mesh.vertices.rows(), -1);
    const BlockRange share(mesh.vertices.rows(), thread, used);
    for (Index low = share.begin; low < share.end; ++low) {
      for (int k = starts[low]; k < starts[low + 1]; ++k) {
        const auto [side, high] = sorted[k];
        const int earlier = std::exchange(last_seen[high], k);
        around[side] =
            earlier >= starts[low] && high != low ? std::exchange(around[sorted[earlier].first], side) : side;
      }
    }
  });
}

}  // namespace selvage::detail
