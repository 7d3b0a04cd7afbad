#include "face_geometry.hpp"

#include <selvage/detail/threads.hpp>
#include <selvage/mesh_laplacian.hpp>

namespace selvage::detail::mesh_denoising {
namespace {

using Eigen::RowVector3d;
using Eigen::RowVector3f;

/// The blur, in edges, that gives the local edge length. No face's own length is over `max_relative_length` times that.
constexpr double length_sigma = 1.5, max_relative_length = 1.6;
/// Bounds a face's length over the unit, both ways, so that floats hold its powers.
constexpr double max_length_ratio = 1e7;

}  // namespace

Laplacian face_graph(const Surface& surface) {
  Laplacian graph = uniform_face_laplacian(surface.mesh.faces, surface.sides);
  std::vector<int> degrees(graph.masses.size());
  for (const Edge& edge : graph.edges) ++degrees[edge.a], ++degrees[edge.b];
  std::erase_if(graph.edges,
                [&](const Edge& edge) { return std::max(degrees[edge.a], degrees[edge.b]) > network::max_neighbours; });
  return graph;
}

FaceGeometry::FaceGeometry(Evaluator& evaluator, MeshPart& part, double unit_length)
    : unit(unit_length),
      original(part.mesh.vertices),
      input(evaluator.element_field(6)),
      offsets(evaluator.edge_field(3)),
      evaluator_(evaluator),
      part_(part),
      present_(evaluator.element_field(8)) {
  const Field logs = smoothed_log_lengths();
  for_each_index(part.mesh.faces.size(), part.ranks().threads(), [&](Index f) {
    const auto face = part.mesh.faces[f];
    const FaceShape shape(part.mesh, f, 1 / unit);
    float* row = input->row(f);
    const double smoothed = std::exp2(logs->row(f)[0] / logs->row(f)[1]);
    row[3] = float(std::max(smoothed, std::sqrt(shape.squared_side) / max_relative_length));
    RowVector3f::Map(row) = (shape.area_normal / (double(row[3]) * row[3])).cast<float>();
    row[4] = face.size() > 3 ? 1 : 0;
    row[5] = float(std::ranges::count_if(face, [&](int v) { return part.border[v] == 1; })) / float(face.size());
  });
  measure_offsets();
}

// The blur stops where the size of the faces jumps, as between a scan and its modelled base. Ones are blurred too, so
// that the solver's error cancels in the ratio.
Field FaceGeometry::smoothed_log_lengths() {
  const Field panel = evaluator_.element_field(lane_count), weights = evaluator_.edge_field(1);
  for_each_index(part_.mesh.faces.size(), part_.ranks().threads(), [&](Index f) {
    const auto length = float(std::sqrt(FaceShape(part_.mesh, f, 1 / unit).squared_side));
    const float logarithm = std::log2(std::clamp<float>(length, 1 / max_length_ratio, max_length_ratio));
    *reinterpret_cast<Lanes*>(panel->row(f)) = {{logarithm, 1}};
  });
  evaluator_.map([&](Program& program) {
    const Values own = program.load(panel, {}, 1);
    for (int k = 0; k < program.neighbours; ++k) {
      const Values step = program.load(panel, {network::Place::neighbour, k}, 1) - own;
      program.store(weights, square(reciprocal(square(square(step)), 1)), {network::Place::edge, k});
    }
  });
  return evaluator_.diffuse(panel, weights, length_sigma);
}

void FaceGeometry::measure_offsets() {
  const WeightedGraph& graph = evaluator_.graph();
  const int threads = part_.ranks().threads();
  Points centroids(graph.size() + graph.ghosts(), 3);
  for_each_index(graph.size(), threads, [&](Index f) { centroids.row(f) = centroid(original, part_.mesh.faces[f]); });
  graph.update_ghosts(centroids.data(), 3);
  for_each_index(graph.size(), threads, [&, starts = graph.starts(), columns = graph.columns()](Index f) {
    const double scale = 1 / local_length(f);
    for (Index k = starts[f]; k < starts[f + 1]; ++k) {
      const RowVector3d offset = (centroids.row(columns[k]) - centroids.row(f)) * scale;
      RowVector3f::Map(offsets->row(k)) = offset.cwiseMax(-1e6).cwiseMin(1e6).cast<float>();
    }
  });
}

Field FaceGeometry::measure() {
  present_ = evaluator_.successor(present_);
  for_each_index(part_.mesh.faces.size(), part_.ranks().threads(), [&](Index f) {
    const double scale = 1 / local_length(f);
    const auto face = part_.mesh.faces[f];
    const FaceShape shape(part_.mesh, f, scale);
    RowVector3d moves = RowVector3d::Zero();
    double squares = 0;
    for (const int v : face) {
      const RowVector3d move = (part_.mesh.vertices.row(v) - original.row(v)) * scale;
      moves += move;
      squares += move.squaredNorm();
    }
    const double share = 1 / double(face.size());
    const double largest = std::max(shape.squared_side, squares * share);
    const double shrink = largest > max_square ? max_square / largest : 1;
    float* row = present_->row(f);
    RowVector3f::Map(row) = (shape.area_normal * shrink).cast<float>();
    row[3] = float(shape.squared_side * shrink);
    RowVector3f::Map(row + 4) = (moves * (share * (shrink < 1 ? std::sqrt(shrink) : 1))).cast<float>();
    row[7] = float(squares * share * shrink);
  });
  return present_;
}

void FaceGeometry::fit(const Field& targets, const FitOptions& options) {
  if (!fit_) fit_.emplace(part_);
  (*fit_)({reinterpret_cast<const FaceTarget*>(targets->row(0)), std::size_t(part_.mesh.faces.size())}, options);
}

}  // namespace selvage::detail::mesh_denoising
