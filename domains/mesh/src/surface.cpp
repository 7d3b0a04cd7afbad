#include <selvage/detail/surface.hpp>

#include <Eigen/Geometry>
#include <algorithm>
#include <array>
#include <bit>
#include <numeric>
#include <utility>

#include <selvage/detail/threads.hpp>

#include "winding.hpp"

namespace selvage::detail {
namespace {

const Mesh& validated(const Mesh& mesh) {
  validate(mesh);
  return mesh;
}

/// Calls edit(f, corners) on a copy of each face.
template <class Edit>
Faces edited(const Faces& faces, const Edit& edit) {
  Faces result;
  result.reserve(faces.size(), std::ssize(faces.corners()));
  std::vector<int> corners;
  for (Index f = 0; f < faces.size(); ++f) {
    corners.assign(faces[f].begin(), faces[f].end());
    edit(f, corners);
    result.push_back(corners);
  }
  return result;
}

struct SeamVertex {
  std::array<double, 3> position;
  int number, row = 0;
};

/// For each, the lowest number that any rank has at the same position. Equal positions meet on one rank, by a hash.
std::vector<int> lowest_at_each_position(std::vector<SeamVertex> places, MPI_Comm comm) {
  std::vector<int> destinations;
  for (const int ranks = size_of(comm); const SeamVertex& place : places) {
    std::uint64_t hash = 0;
    for (const double coordinate : place.position) {
      hash ^= std::bit_cast<std::uint64_t>(coordinate + 0.0);  // The sum makes -0 into 0.
      hash = (hash ^ hash >> 32) * 0x9e3779b97f4a7c15;
    }
    destinations.push_back(int((hash >> 32) % ranks));
  }
  const Redistribution exchange(destinations, comm);
  places = exchange.forward(places);
  for (int k = 0; k < std::ssize(places); ++k) places[k].row = k;
  std::ranges::sort(places, {}, [](const SeamVertex& place) { return std::tie(place.position, place.number); });
  std::vector<int> lowest(places.size());
  for (std::size_t k = 0; k < places.size(); ++k) {
    const bool repeats = k > 0 && places[k].position == places[k - 1].position;
    lowest[places[k].row] = repeats ? lowest[places[k - 1].row] : places[k].number;
  }
  return exchange.backward(lowest);
}

}  // namespace

Surface::Surface(const Mesh& original) : Surface(validated(original), Ranks::solo()) {}

Surface::Surface(const Mesh& share, Ranks all_ranks)
    : ranks(std::move(all_ranks)),
      mesh(layout.distribute(share, ranks.across_parts())),
      sides(mesh, ranks.threads()),
      welded_to(share.vertices.rows()) {
  weld(share);
  orient();
}

std::vector<std::uint8_t> Surface::border() const {
  std::vector<std::uint8_t> flags(mesh.vertices.rows(), 0);
  for (Index s = 0; s < sides.size(); ++s) {
    const int tail = mesh.faces.corners()[s];
    if (sides.on_border(s) && tail != sides.head[s]) flags[tail] = flags[sides.head[s]] = 1;
  }
  layout.vertices().update(flags);
  return flags;
}

// The networks' rounding depends on this length. So the perimeters are summed exactly, as whole multiples of a small
// share of the longest, and the order of the sum does not matter.
double Surface::mean_edge_length(const Points& vertices) const {
  std::vector<double> perimeters(mesh.faces.size());
  for_each_index(mesh.faces.size(), ranks.threads(), [&](Index f) {
    if (!layout.faces().owns(f)) return;
    for (int last = mesh.faces[f].back(); const int v : mesh.faces[f])
      perimeters[f] += (vertices.row(v) - vertices.row(std::exchange(last, v))).norm();
  });
  double longest = 0;
  for (const double perimeter : perimeters) longest = std::max(longest, perimeter);
  longest = reduced(longest, MPI_MAX, ranks.across_parts());
  if (longest == 0 || std::isinf(longest)) return longest;
  // Three digits to the base 2²⁰, and the number of sides.
  std::array<double, 4> sums{};
  for (Index f = 0; f < mesh.faces.size(); ++f) {
    const auto steps = std::int64_t(perimeters[f] / longest * 0x1p60);
    sums[0] += double(steps >> 40);
    sums[1] += double(steps >> 20 & 0xfffff);
    sums[2] += double(steps & 0xfffff);
    sums[3] += layout.faces().owns(f) ? double(mesh.faces[f].size()) : 0;
  }
  reduce(sums, MPI_SUM, ranks.across_parts());
  return (sums[0] * 0x1p-20 + sums[1] * 0x1p-40 + sums[2] * 0x1p-60) / sums[3] * longest;
}

double Surface::diagonal() const {
  Eigen::AlignedBox3d box;
  for (const int v : mesh.faces.corners()) box.extend(mesh.vertices.row(v).transpose());
  reduce({box.min().data(), 3}, MPI_MIN, ranks.across_parts());
  reduce({box.max().data(), 3}, MPI_MAX, ranks.across_parts());
  return box.isEmpty() ? 0 : box.diagonal().norm();
}

// A seam is stored as two borders, so only border vertices are welded. Others that coincide belong to pieces that
// merely touch.
void Surface::weld(const Mesh& share) {
  std::iota(welded_to.begin(), welded_to.end(), int(layout.first_vertex()));
  const Overlap& vertices = layout.vertices();
  const std::vector<std::uint8_t> flags = border();
  std::vector<SeamVertex> places;
  std::vector<int> on_border, replacements(flags.size());
  for (int v = 0; v < mesh.vertices.rows(); ++v) {
    replacements[v] = int(vertices.number(v));
    if (flags[v] == 0 || !vertices.owns(v)) continue;
    on_border.push_back(v);
    places.push_back({{mesh.vertices(v, 0), mesh.vertices(v, 1), mesh.vertices(v, 2)}, replacements[v]});
  }
  const std::vector<int> lowest = lowest_at_each_position(std::move(places), vertices.comm());
  for (std::size_t k = 0; k < lowest.size(); ++k)
    has_seams_ |= std::exchange(replacements[on_border[k]], lowest[k]) != lowest[k];
  has_seams_ = vertices.anywhere(has_seams_);
  if (!has_seams_) return;

  // The faces across a seam are neighbours now, so the patches are made again.
  layout.to_share(replacements, welded_to);
  const std::vector<int> welded = layout.look_up(welded_to, share.faces.corners());
  const auto replace = [&](Index f, std::vector<int>& corners) {
    std::copy_n(welded.begin() + share.faces.start(f), corners.size(), corners.begin());
  };
  mesh = layout.distribute({share.vertices, edited(share.faces, replace)}, ranks.across_parts());
  sides = Sides(mesh, ranks.threads());
}

void Surface::orient() {
  const std::vector<std::uint8_t> turned = faces_to_reverse(*this);
  if (turned.empty()) return;
  mesh.faces = edited(mesh.faces, [&](Index f, std::vector<int>& corners) {
    if (turned[f] == 0) return;
    std::reverse(corners.begin() + 1, corners.end());
    reversed.push_back(static_cast<int>(f));
  });
  sides = Sides(mesh, ranks.threads());
}

}  // namespace selvage::detail
