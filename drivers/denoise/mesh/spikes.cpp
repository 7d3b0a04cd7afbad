#include <selvage/detail/spikes.hpp>

#include <algorithm>
#include <optional>
#include <utility>

#include <selvage/detail/threads.hpp>
#include <selvage/detail/vertex_faces.hpp>
#include <selvage/detail/vertex_fit.hpp>

namespace selvage::detail::mesh_denoising {
namespace {

using Eigen::RowVector3d;

/// A vertex is looked at if its edges are this many times as long as its neighbours' are, on average.
constexpr double suspect_ratio = 1.5;
/// In units of the median edge round the ring: how far a spike is from the ring's centre, and how far the ring is.
constexpr double min_height = 3, max_ring_radius = 2.5;
/// Of the faces round the ring: the most that the 60th percentile of their edges may be over the 20th, and the least
/// length of their mean normal.
constexpr double max_unevenness = 2.2, min_flatness = 0.6;
/// The same for a spike that is certain. There the longest edge counts, over the shortest.
constexpr double certain_height = 4, certain_unevenness = 3, certain_flatness = 0.9;
/// No spike is certain if over this share of the other vertices are suspects too, as in a modelled or simplified mesh.
constexpr double max_suspect_share = 0.005;
constexpr std::size_t max_spike_faces = 12;
/// A spike may hide its neighbour, which is then found in the next round.
constexpr int max_rounds = 4;

double percentile(std::vector<double>& values, double share) {
  const auto place = values.begin() + std::ptrdiff_t(share * double(values.size()));
  std::ranges::nth_element(values, place);
  return *place;
}

void sort_unique(std::vector<int>& list) {
  std::ranges::sort(list);
  list.erase(std::unique(list.begin(), list.end()), list.end());
}

std::vector<std::uint8_t> find_suspects(const Surface& surface) {
  const Points& points = surface.mesh.vertices;
  const std::span<const int> tails = surface.mesh.faces.corners(), heads = surface.sides.head;
  Eigen::ArrayXd lengths = Eigen::ArrayXd::Zero(points.rows()), counts = lengths, around = lengths;
  Eigen::ArrayXd of_sides(tails.size());
  for_each_index(of_sides.size(), surface.ranks.threads(),
                 [&](Index s) { of_sides[s] = (points.row(tails[s]) - points.row(heads[s])).norm(); });
  for (Index s = 0; s < of_sides.size(); ++s) {
    for (const int v : {tails[s], heads[s]}) lengths[v] += of_sides[s], counts[v] += 1;
  }
  const Eigen::ArrayXd means = lengths / counts;
  for (std::size_t s = 0; s < tails.size(); ++s)
    around[tails[s]] += means[heads[s]], around[heads[s]] += means[tails[s]];
  std::vector<std::uint8_t> suspects(points.rows());
  for (Index v = 0; v < points.rows(); ++v) suspects[v] = lengths[v] > suspect_ratio * around[v] ? 1 : 0;
  surface.layout.vertices().update(suspects);
  return suspects;
}

struct SpikeTest {
  /// If the vertex is a spike, that and where it belongs.
  std::optional<std::pair<Spike, RowVector3d>> operator()(int v) const {
    const std::span<const int> own = faces_at[v];
    if (own.size() > max_spike_faces || has_coplanar_faces(own)) return {};
    std::vector<int> ring, outer;
    for (const int f : own)
      std::ranges::copy_if(mesh.faces[f], std::back_inserter(ring), [&](int w) { return w != v; });
    sort_unique(ring);
    const std::size_t whole_ring = ring.size();
    std::erase_if(ring, [&](int w) { return suspects[w] != 0; });
    if (ring.size() < 2 || 2 * ring.size() < whole_ring) return {};
    for (const int w : ring) {
      if (faces_at[w].size() > 2 * max_spike_faces) return {};
      std::ranges::copy_if(faces_at[w], std::back_inserter(outer), [&](int f) {
        return std::ranges::none_of(mesh.faces[f], [&](int corner) { return suspects[corner] != 0; });
      });
    }
    sort_unique(outer);
    if (outer.size() < std::max<std::size_t>(2, ring.size())) return {};

    std::vector<double> lengths;
    RowVector3d normal = RowVector3d::Zero(), inside = normal;
    for (const int f : outer) {
      for (int last = mesh.faces[f].back(); const int w : mesh.faces[f])
        lengths.push_back((mesh.vertices.row(w) - mesh.vertices.row(std::exchange(last, w))).norm());
      normal += area_normal(mesh, f).normalized() / double(outer.size());
      inside += centroid(mesh.vertices, mesh.faces[f]) / double(outer.size());
    }
    const double edge = percentile(lengths, 0.5);
    const double polygon_size = std::max(1.0, double(whole_ring) / double(own.size() + 1));
    drop_hidden_spike(ring, max_ring_radius * polygon_size * edge);
    const Points points = mesh.vertices(ring, Eigen::all);
    const RowVector3d centre = points.colwise().mean(), offset = mesh.vertices.row(v) - centre;
    // A long face may stick out of a border in its plane.
    const double height = border[v] != 0 ? std::abs(offset.dot(normal.normalized())) : offset.norm();
    if (!(height > min_height * edge) || normal.norm() < min_flatness ||
        percentile(lengths, 0.6) > max_unevenness * percentile(lengths, 0.2) ||
        (points.rowwise() - centre).rowwise().norm().maxCoeff() > max_ring_radius * polygon_size * edge)
      return {};
    const auto [shortest, longest] = std::ranges::minmax(lengths);
    const bool certain = std::abs(offset.dot(normal.normalized())) > certain_height * edge &&
                         normal.norm() > certain_flatness && longest < certain_unevenness * shortest;
    // On the border, the ring lies to one side.
    const RowVector3d outward = (centre - inside).normalized() * (border[v] != 0 ? edge / 2 : 0);
    return {{{v, certain}, centre + outward}};
  }

  /// A spike beside a taller one is no suspect. It shows as the vertex of the ring that is farthest from the centre.
  void drop_hidden_spike(std::vector<int>& ring, double max_radius) const {
    const Points points = mesh.vertices(ring, Eigen::all);
    Index farthest = 0;
    const double radius = (points.rowwise() - points.colwise().mean()).rowwise().norm().maxCoeff(&farthest);
    if (ring.size() > 3 && radius > max_radius) ring.erase(ring.begin() + farthest);
  }

  /// The mark of a modelled corner.
  bool has_coplanar_faces(std::span<const int> faces) const {
    return std::ranges::any_of(faces, [&](int f) {
      const RowVector3d normal = area_normal(mesh, f).normalized();
      return std::ranges::any_of(faces, [&](int g) {
        const auto in_plane = [&](int w) {
          return std::abs(normal.dot(mesh.vertices.row(w) - mesh.vertices.row(mesh.faces[f][0]))) <
                 1e-4 * shortest_side(g);
        };
        return g != f && std::ranges::all_of(mesh.faces[g], in_plane) && normal.dot(area_normal(mesh, g)) > 0 &&
               std::ranges::count_if(mesh.faces[g], [&](int w) { return std::ranges::count(mesh.faces[f], w) > 0; }) ==
                   2;
      });
    });
  }

  double shortest_side(int f) const {
    double shortest = HUGE_VAL;
    for (int last = mesh.faces[f].back(); const int w : mesh.faces[f])
      shortest = std::min(shortest, (mesh.vertices.row(w) - mesh.vertices.row(std::exchange(last, w))).norm());
    return shortest;
  }

  const Mesh& mesh;
  VertexFaces faces_at;
  std::vector<std::uint8_t> border;
  const std::vector<std::uint8_t>& suspects;
};

}  // namespace

std::vector<Spike> remove_spikes(Surface& surface, const std::vector<std::uint8_t>& fixed) {
  Points& vertices = surface.mesh.vertices;
  const Overlap& overlap = surface.layout.vertices();
  std::vector<Spike> spikes;
  std::vector<RowVector3d> tips;
  std::vector<std::uint8_t> suspects, settled = fixed;
  std::optional<SpikeTest> test;
  for (int round = 0; round < max_rounds; ++round) {
    suspects = find_suspects(surface);
    std::vector<int> tested;
    for (int v = 0; v < std::ssize(suspects); ++v) {
      if (suspects[v] != 0 && settled[v] == 0 && overlap.owns(v)) tested.push_back(v);
    }
    if (!overlap.anywhere(!tested.empty())) break;
    if (!test) test.emplace(SpikeTest{surface.mesh, VertexFaces(surface.mesh), surface.border(), suspects});
    std::vector<std::optional<std::pair<Spike, RowVector3d>>> found(tested.size());
    for_each_index(std::ssize(tested), surface.ranks.threads(), [&](Index k) { found[k] = (*test)(tested[k]); });
    const std::size_t so_far = spikes.size();
    for (const auto& each : found) {
      if (!each) continue;
      const auto& [spike, place] = *each;
      spikes.push_back(spike);
      tips.emplace_back(vertices.row(spike.vertex));
      vertices.row(spike.vertex) = place;
      settled[spike.vertex] = 1;
    }
    if (!overlap.anywhere(spikes.size() > so_far)) break;
    overlap.update(vertices);
  }

  // Now that all are known, each is judged and placed again, without those that were hidden in its ring.
  for (const Spike& spike : spikes) suspects[spike.vertex] = 1;
  overlap.update(suspects);
  const Index others =
      overlap.count(vertices.rows(), [&](Index v) { return suspects[v] != 0 && settled[v] == fixed[v]; });
  std::vector<RowVector3d> places;
  for (std::size_t k = 0; k < spikes.size(); ++k) {
    const int v = spikes[k].vertex;
    const RowVector3d first_place = places.emplace_back(vertices.row(v));
    vertices.row(v) = tips[k];
    if (const auto again = (*test)(v)) std::tie(spikes[k], places[k]) = *again;
    vertices.row(v) = first_place;
    if (double(others) > max_suspect_share * double(surface.layout.vertex_count())) spikes[k].certain = false;
  }
  for (std::size_t k = 0; k < spikes.size(); ++k) vertices.row(spikes[k].vertex) = places[k];
  overlap.update(vertices);
  return spikes;
}

}  // namespace selvage::detail::mesh_denoising
