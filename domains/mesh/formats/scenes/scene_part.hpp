#pragma once

#include <Eigen/Geometry>
#include <array>
#include <vector>

#include "../source.hpp"

/// glTF and 3MF hold objects, each in coordinates of its own. They are read as one mesh, in the scene's coordinates.
namespace selvage::detail {

/// The rows of a mesh's vertices that belong to one instance of an object.
struct ScenePart {
  Index first = 0, count = 0;
  Eigen::AffineCompact3d to_scene = Eigen::AffineCompact3d::Identity();

  /// `local`, the part's vertices as the file has them, moved as the mesh's have been since it was read.
  Points moved(const Mesh& mesh, Points local) const;
};

class SceneBuilder {
 public:
  /// A transform that has no inverse, which only hides an object, is ignored.
  ScenePart add_part(const std::filesystem::path& file, const Points& local, const Eigen::AffineCompact3d& to_scene);
  /// The corners count within the part. A mirrored part's are reversed, so that its outside stays outside.
  void add_triangle(const std::filesystem::path& file, const ScenePart& part, std::array<double, 3> corners);

  const Faces& faces() const { return faces_; }
  Mesh finish();

 private:
  std::vector<double> coordinates_;
  Faces faces_;
};

/// The first instance of an object, and a later one. Only the first is written back.
using InstancePair = std::pair<ScenePart, ScenePart>;

/// Names the loss if a later instance has changed otherwise than the first.
Phrases lost_in_instances(const Mesh& mesh, const std::vector<InstancePair>& instances);

}  // namespace selvage::detail
