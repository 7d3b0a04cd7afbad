#include "scene_part.hpp"

#include <fmt/format.h>

namespace selvage::detail {

Points ScenePart::moved(const Mesh& mesh, Points local) const {
  const Eigen::Matrix3d inverse = to_scene.linear().inverse();
  for (Index v = 0; v < count; ++v)
    local.row(v) += (mesh.vertices.row(first + v) - mesh.source->vertices.row(first + v)) * inverse.transpose();
  return local;
}

ScenePart SceneBuilder::add_part(const std::filesystem::path& file, const Points& local,
                                 const Eigen::AffineCompact3d& to_scene) {
  ScenePart part{std::ssize(coordinates_) / 3, local.rows()};
  if (part.first + part.count > most_vertices)
    refuse(file, fmt::format("the file has over {} vertices", most_vertices));
  // The coordinates are held here, in the mesh and in its source, and other arrays beside them.
  require_room_for(file, 100 * double(part.first + part.count));
  if (to_scene.linear().inverse().allFinite()) part.to_scene = to_scene;
  for (Index v = 0; v < part.count; ++v) {
    const Eigen::Vector3d point = part.to_scene * Eigen::Vector3d(local.row(v));
    coordinates_.insert(coordinates_.end(), point.begin(), point.end());
  }
  return part;
}

void SceneBuilder::add_triangle(const std::filesystem::path& file, const ScenePart& part,
                                std::array<double, 3> corners) {
  if (part.to_scene.linear().determinant() < 0) std::swap(corners[1], corners[2]);
  std::array<int, 3> face{};
  for (int k = 0; k < 3; ++k) {
    if (!(corners[k] >= 0 && corners[k] < double(part.count)))
      refuse(file, fmt::format("a triangle names vertex {}, but its object has {}", corners[k], part.count));
    face[k] = int(part.first) + int(corners[k]);
  }
  if (faces_.size() % (1 << 16) == 0) require_room_for(file, 24 * double(faces_.size()));
  faces_.push_back(face);
}

Phrases lost_in_instances(const Mesh& mesh, const std::vector<InstancePair>& instances) {
  const double slight_move = instances.empty() ? 0 : 0.01 * mesh.mean_edge_length();
  for (const auto& [first, later] : instances) {
    const Points none = Points::Zero(first.count, 3);
    const Points difference = (first.moved(mesh, none) - later.moved(mesh, none)) * later.to_scene.linear().transpose();
    bool differs = (difference.array().abs() > slight_move).any();
    for (const Attribute& attribute : mesh.attributes) {
      if (attribute.on != Elements::vertices) continue;
      const auto a = attribute.values.segment(first.first, first.count),
                 b = attribute.values.segment(later.first, later.count);
      differs = differs || ((a - b).abs() > 1e-3 * a.abs().max(b.abs())).any();
    }
    if (differs) return {"differences between the instances of an object, which all get the first one's result"};
  }
  return {};
}

Mesh SceneBuilder::finish() {
  using Rows = Eigen::Matrix<double, Eigen::Dynamic, 3, Eigen::RowMajor>;
  return {Rows::Map(coordinates_.data(), std::ssize(coordinates_) / 3, 3), std::move(faces_)};
}

}  // namespace selvage::detail
