#include "noisy_faces.hpp"

#include <selvage/detail/threads.hpp>

#include "../stages/noisy_regions.hpp"
#include "stages.hpp"

namespace selvage::detail::mesh_denoising {
namespace {

/// A scanner's faces are no slivers: twice their area is over this times their mean squared side, where an equilateral
/// triangle has 0.87. And their noise, in edge lengths, is more than the tolerance of a CAD program's tessellation.
constexpr double min_scanned_shape = 0.35, min_scanned_level = 0.02;

/// A region grows by up to this many faces, into those whose sides are within this ratio of its own, and whose bend is
/// at least this many times its level. White noise gives a bend of about seven times its level.
constexpr int growth_rounds = 14;
constexpr double max_side_ratio = 2, min_bend = 2;

/// Its sides are in units of the noise's level: the deviation without the factor for its correlation.
FaceShape shape_in_levels(const Mesh& mesh, Index f, const Signal& noise, Index row) {
  return {mesh, f, std::exp2(noise(row, Stages::log_correlation)) / noise(row, Stages::deviation)};
}

bool is_like_a_scan(const FaceShape& in_levels) {
  return in_levels.area_normal.norm() > min_scanned_shape * in_levels.squared_side &&
         in_levels.squared_side * min_scanned_level * min_scanned_level < 1;
}

/// For each face, the sum of the distances from its normal to its neighbours'.
std::vector<float> face_bends(const Points& normals, FacePairs pairs) {
  std::vector<float> sums(normals.rows());
  for (const auto& [f, g] : pairs) {
    const auto distance = float((normals.row(f) - normals.row(g)).norm());
    for (const int face : {f, g}) sums[face] += distance;
  }
  return sums;
}

/// The estimate can take the creases of a coarse polyhedron for the terraces of a voxelised surface. But the riser of a
/// terrace is one face wide, and noise leaves no faces coplanar. So this clears each region that consists of wide,
/// exactly planar facets.
void spare_polyhedra(const Overlap& faces, FacePairs pairs, const Points& normals, std::span<const float> bends,
                     std::vector<std::uint8_t>& noisy) {
  constexpr double coplanar = 1e-3, least_share = 0.99;
  // A face on a facet's rim is at most this many faces from one that is coplanar with all its neighbours.
  constexpr int rim_width = 2;
  std::vector<std::uint8_t> in_facet(noisy.size());
  for (std::size_t f = 0; f < noisy.size(); ++f) in_facet[f] = bends[f] < coplanar ? 1 : 0;
  faces.update(in_facet);
  const auto size = Index(noisy.size());
  const auto is_flat_and_noisy = [&](Index f) { return in_facet[f] != 0 && noisy[f] != 0; };
  if (faces.count(size, is_flat_and_noisy) == 0) return;
  for (int round = 0; round < rim_width; ++round) {
    const std::vector<std::uint8_t> before = in_facet;
    for (const auto& [f, g] : pairs) {
      if (before[f] != before[g] && (normals.row(f) - normals.row(g)).norm() < coplanar) in_facet[f] = in_facet[g] = 1;
    }
    faces.update(in_facet);
  }

  Components joined(noisy.size());
  for (const auto& [f, g] : pairs) {
    if (noisy[f] != 0 && noisy[g] != 0) joined.join(f, g);
  }
  const Pieces regions(std::move(joined), int(size), faces);
  Signal surplus = Signal::Zero(regions.size(), 1);
  for (int f = 0; f < size; ++f) surplus(regions[f], 0) += faces.owns(f) ? in_facet[f] - least_share : 0;
  regions.reduce(surplus, MPI_SUM);
  for (int f = 0; f < size; ++f) noisy[f] = surplus(regions[f], 0) > 0 ? 0 : noisy[f];
  faces.update(noisy);
}

/// The estimate is pooled over several edges, so it misses the rim of a scan that is joined to a modelled part. This
/// adds the faces next to a region that are as large and as rough as its own, and gives them its noise.
void grow_regions(const Surface& surface, FacePairs pairs, std::span<const float> bends,
                  std::vector<std::uint8_t>& noisy, Signal& noise) {
  const Mesh& mesh = surface.mesh;
  const Overlap& faces = surface.layout.faces();
  std::vector<std::array<int, 2>> outside;
  for (const auto& [f, g] : pairs) {
    if (noisy[f] == 0 && faces.owns(f)) outside.push_back({g, f});
    if (noisy[g] == 0 && faces.owns(g)) outside.push_back({f, g});
  }
  // A face's mark is one more than the round in which it was added.
  for (int round = 1; round <= growth_rounds; ++round) {
    for (const auto& [from, to] : outside) {
      if (noisy[from] != round || noisy[to] != 0) continue;
      const FaceShape known = shape_in_levels(mesh, from, noise, from), next = shape_in_levels(mesh, to, noise, from);
      const double ratio = std::sqrt(next.squared_side / known.squared_side);
      if (!is_like_a_scan(next) || std::max(ratio, 1 / ratio) > max_side_ratio ||
          bends[to] * std::sqrt(next.squared_side) < min_bend)
        continue;
      noisy[to] = round + 1;
      noise.row(to) = noise.row(from);
    }
    faces.update(noisy);
    faces.update(noise);
  }
}

}  // namespace

void keep_noisy_regions(const Surface& surface, FacePairs pairs, Signal& noise) {
  const Mesh& mesh = surface.mesh;
  const Overlap& faces = surface.layout.faces();
  std::vector<Evidence> evidence(noise.rows());
  for_each_index(noise.rows(), surface.ranks.threads(), [&](Index f) {
    evidence[f] = {float(noise(f, Stages::probability)), is_like_a_scan(shape_in_levels(mesh, f, noise, f)),
                   float(noise(f, Stages::deviation))};
  });
  const Points normals = patch_normals(surface);
  const std::vector<float> bends = face_bends(normals, pairs);
  std::vector<std::uint8_t> noisy = noisy_regions(
      evidence, pairs, [&] { return std::span(bends); }, faces);
  spare_polyhedra(faces, pairs, normals, bends, noisy);
  if (faces.anywhere(std::ranges::any_of(pairs, [&](const auto& pair) { return noisy[pair[0]] != noisy[pair[1]]; })))
    grow_regions(surface, pairs, bends, noisy, noise);

  // A face with no area has no noise of its own to show. It is noisy if all its corners are in noisy regions.
  std::vector<std::uint8_t> touched(mesh.vertices.rows());
  for (Index f = 0; f < noise.rows(); ++f) {
    for (const int v : mesh.faces[f]) touched[v] |= noisy[f];
  }
  for (Index f = 0; f < noise.rows(); ++f) {
    const auto is_touched = [&](int v) { return touched[v] != 0; };
    if (noisy[f] == 0 && !(std::ranges::all_of(mesh.faces[f], is_touched) && area_normal(mesh, f).isZero(0)))
      noise.row(f) = 0;
  }
  faces.update(noise);
}

}  // namespace selvage::detail::mesh_denoising
