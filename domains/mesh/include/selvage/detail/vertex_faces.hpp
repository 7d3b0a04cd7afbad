#pragma once

#include <numeric>

#include <selvage/mesh.hpp>

namespace selvage::detail {

/// The faces at each vertex.
class VertexFaces {
 public:
  explicit VertexFaces(const Mesh& mesh) : starts_(mesh.vertices.rows() + 2, 0), faces_(mesh.faces.corners().size()) {
    for (const int v : mesh.faces.corners()) ++starts_[v + 2];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    for (int f = 0; f < mesh.faces.size(); ++f) {
      for (const int v : mesh.faces[f]) faces_[starts_[v + 1]++] = f;
    }
  }

  std::span<const int> operator[](Index v) const {
    return {faces_.data() + starts_[v], faces_.data() + starts_[v + 1]};
  }

 private:
  std::vector<int> starts_, faces_;
};

}  // namespace selvage::detail
