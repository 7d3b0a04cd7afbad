#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include <selvage/signal.hpp>

namespace selvage {

/// Polygons, each a list of at least three vertex numbers counted from zero.
class Faces {
 public:
  Faces() = default;

  /// One polygon to a row, as libigl and Open3D hold them.
  template <class Derived>
  Faces(const Eigen::DenseBase<Derived>& rows) {  // NOLINT(google-explicit-constructor): Mesh{V, F} should read so
    reserve(rows.rows(), rows.size());
    for (Index f = 0; f < rows.rows(); ++f) {
      for (Index k = 0; k < rows.cols(); ++k) corners_.push_back(static_cast<int>(rows(f, k)));
      end_face();
    }
  }

  void reserve(Index faces, Index corners) {
    if (corners != 3 * faces) starts_.reserve(faces + 1);
    corners_.reserve(corners);
  }
  void push_back(std::span<const int> face) {
    corners_.insert(corners_.end(), face.begin(), face.end());
    end_face();
  }
  void push_back(std::initializer_list<int> face) { push_back(std::span(face.begin(), face.size())); }

  Index size() const { return size_; }
  std::span<const int> operator[](Index f) const {
    return {corners_.data() + start(f), corners_.data() + start(f + 1)};
  }

  /// The vertices of all faces, end to end. Face f has those from start(f) up to start(f + 1).
  std::span<const int> corners() const { return corners_; }
  Index start(Index f) const { return starts_.empty() ? 3 * f : starts_[f]; }

  bool operator==(const Faces&) const = default;

 private:
  void end_face() {
    ++size_;
    if (starts_.empty() && std::ssize(corners_) == 3 * size_) return;
    while (std::ssize(starts_) < size_) starts_.push_back(3 * std::ssize(starts_));
    starts_.push_back(std::ssize(corners_));
  }

  Index size_ = 0;
  std::vector<int> corners_;
  /// Empty as long as all faces are triangles.
  std::vector<std::int64_t> starts_;
};

/// Which of a mesh's elements carry a signal.
enum class Elements { vertices, faces };

/// One named number per vertex or per face, such as a PLY property.
struct Attribute {
  std::string name;
  Elements on = Elements::vertices;
  Eigen::ArrayXd values;
};

namespace detail {
class MeshSource;
}

/// A surface of polygons. It need not be closed, connected, manifold or consistently wound.
struct Mesh {
  Points vertices;
  Faces faces;
  std::vector<Attribute> attributes = {};
  /// The file that the mesh came from, if any. It lets write_mesh keep all that the members above leave out.
  std::shared_ptr<const detail::MeshSource> source = {};

  /// The mean length of the sides of all faces; zero if there are none. This and `diagonal` need a valid mesh.
  double mean_edge_length() const;
  /// The diagonal of the box round the faces, or round the vertices if there are none.
  double diagonal() const;
};

/// Throws InputError unless every face has three or more corners, every corner names a vertex, every coordinate is
/// finite and every attribute has a value per element.
void validate(const Mesh& mesh);

/// Each face's normal times its area, by the right-hand rule. These three throw InputError for a face that `validate`
/// refuses.
Points area_normals(const Mesh& mesh);

/// Unit normals. A face with no area has the zero vector.
Points face_normals(const Mesh& mesh);

/// Unit normals, averaged over the faces round each vertex by area. A vertex of no face has the zero vector.
Points vertex_normals(const Mesh& mesh);

namespace detail {
/// One row of area_normals.
Eigen::RowVector3d area_normal(const Mesh& mesh, Index face);
}  // namespace detail

}  // namespace selvage
