#include "winding.hpp"

#include <array>
#include <limits>
#include <queue>

namespace selvage::detail {
namespace {

/// Calls visit(g, whether their windings clash) for each face g that shares an edge with f alone.
template <class Visit>
void for_each_partner(const Surface& surface, Index f, const Visit& visit) {
  const Sides& sides = surface.sides;
  for (Index s = surface.mesh.faces.start(f); s < surface.mesh.faces.start(f + 1); ++s) {
    const int other = sides.around[s];
    if (other != s && sides.around[other] == s) visit(sides.face[other], sides.head[s] == sides.head[other]);
  }
}

/// The shortest paths from the `seeds` to each face, that cross an even and an odd number of clashes. A face takes its
/// winding from the shorter, so that even a Möbius strip is cut in the same place on any ranks.
std::vector<std::array<int, 2>> winding_distances(const Surface& surface, const std::vector<int>& seeds) {
  constexpr int far = std::numeric_limits<int>::max();
  const Overlap& faces = surface.layout.faces();
  std::vector<std::array<int, 2>> distances(surface.mesh.faces.size(), {far, far}), of_ghosts;
  // A step is a distance, a face and a parity. The starts are merged into the queue in the order of their distances.
  using Step = std::array<int, 3>;
  std::vector<Step> starts;
  starts.reserve(seeds.size());
  for (const int f : seeds) starts.push_back({distances[f][0] = 0, f, 0});
  do {
    std::ranges::sort(starts, std::greater());
    for (std::queue<Step> queue; !queue.empty() || !starts.empty();) {
      const bool is_start = queue.empty() || (!starts.empty() && starts.back()[0] <= queue.front()[0]);
      const Step step = is_start ? starts.back() : queue.front();
      is_start ? starts.pop_back() : queue.pop();
      for_each_partner(surface, step[1], [&](int g, bool clash) {
        const int parity = clash ? 1 - step[2] : step[2];
        if (faces.owns(g) && step[0] + 1 < distances[g][parity])
          queue.push({distances[g][parity] = step[0] + 1, g, parity});
      });
    }
    of_ghosts.clear();
    for (const int g : faces.ghosts()) of_ghosts.push_back(distances[g]);
    faces.update(distances);
    for (std::size_t k = 0; k < of_ghosts.size(); ++k) {
      const int g = faces.ghosts()[k];
      for (const int parity : {0, 1}) {
        if (distances[g][parity] < of_ghosts[k][parity]) starts.push_back({distances[g][parity], g, parity});
      }
    }
  } while (faces.anywhere(!starts.empty()));
  return distances;
}

}  // namespace

std::vector<std::uint8_t> faces_to_reverse(const Surface& surface) {
  const Overlap& faces = surface.layout.faces();
  const auto count = int(surface.mesh.faces.size());
  bool any = false;
  for (int f = 0; f < count && !any; ++f) {
    if (faces.owns(f)) for_each_partner(surface, f, [&](int /*g*/, bool clash) { any |= clash; });
  }
  if (!faces.anywhere(any)) return {};

  Components joined(count);
  for (int f = 0; f < count; ++f) {
    if (faces.owns(f)) for_each_partner(surface, f, [&](int g, bool /*clash*/) { joined.join(f, g); });
  }
  const Pieces pieces(std::move(joined), count, faces);
  Signal lowest = Signal::Constant(pieces.size(), 1, HUGE_VAL), majority = Signal::Zero(pieces.size(), 1);
  for (int f = 0; f < count; ++f) lowest(pieces[f], 0) = std::min(lowest(pieces[f], 0), double(faces.number(f)));
  pieces.reduce(lowest, MPI_MIN);
  std::vector<int> seeds;
  for (int f = 0; f < count; ++f) {
    if (faces.owns(f) && double(faces.number(f)) == lowest(pieces[f], 0)) seeds.push_back(f);
  }

  const std::vector<std::array<int, 2>> distances = winding_distances(surface, seeds);
  const auto is_odd = [&](int f) { return distances[f][1] < distances[f][0]; };
  for (int f = 0; f < count; ++f) {
    if (faces.owns(f)) majority(pieces[f], 0) += is_odd(f) ? 1 : -1;
  }
  pieces.reduce(majority, MPI_SUM);
  std::vector<std::uint8_t> turned(count);
  for (int f = 0; f < count; ++f) turned[f] = is_odd(f) != (majority(pieces[f], 0) > 0) ? 1 : 0;
  faces.update(turned);
  return turned;
}

}  // namespace selvage::detail
