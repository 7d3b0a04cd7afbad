#include "taped_geometry.hpp"

#include "../random.hpp"

namespace selvage::training {

using Eigen::RowVector3f;

TapedGeometry::TapedGeometry(Tape& tape, detail::MeshPart& part, double unit_length)
    : FaceGeometry(tape, part, unit_length), tape_(tape), gradient_(Points::Zero(original.rows(), 3)) {}

network::Field TapedGeometry::measure() {
  network::Field present = FaceGeometry::measure();
  tape_.record([this, present, vertices = part_.mesh.vertices] {
    const network::Array& of_present = tape_.gradient_of(present);
    for (Index f = 0; f < part_.mesh.faces.size(); ++f) {
      if (std::max(present->row(f)[3], present->row(f)[7]) > 0.999 * max_square) continue;
      const auto face = part_.mesh.faces[f];
      const std::size_t count = face.size();
      const float* g = of_present.row(f);
      const double scale = 1 / local_length(f), share = 1 / double(count);
      const Vector of_area = RowVector3f::Map(g).cast<double>() / double(count - 2);
      const Vector of_move = RowVector3f::Map(g + 4).cast<double>();
      for (std::size_t k = 0; k < count; ++k) {
        const Vector x = vertices.row(face[k]), before = vertices.row(face[k == 0 ? count - 1 : k - 1]);
        const Vector after = vertices.row(face[k + 1 == count ? 0 : k + 1]);
        const Vector quadratic = (after - before).cross(of_area) +
                                 2 * share * (g[3] * (2 * x - before - after) + g[7] * (x - original.row(face[k])));
        gradient_.row(face[k]) += scale * (scale * quadratic + share * of_move);
      }
    }
  });
  return present;
}

void TapedGeometry::add_distance_loss(double weight, const Points& truth) {
  const Mesh& mesh = part_.mesh;
  for (Index f = 0; f < mesh.faces.size(); ++f) {
    const double scale = 1 / local_length(f);
    for (const int v : mesh.faces[f]) {
      const Vector error = (mesh.vertices.row(v) - truth.row(v)) * scale;
      gradient_.row(v) +=
          error * (weight * scale / std::sqrt(error.squaredNorm() + 1e-4) / double(mesh.faces.corners().size()));
    }
  }
}

// The adjoint of VertexFit's iteration: move ← momentum · move + step · mean pull, and then vertex ← vertex + move.
void TapedGeometry::fit(const network::Field& targets, const detail::FitOptions& options) {
  std::vector<Points> iterates;
  detail::FitOptions observed = options;
  observed.observer = [&] { iterates.push_back(part_.mesh.vertices); };
  FaceGeometry::fit(targets, observed);
  tape_.record([this, targets, options, iterates = std::move(iterates)] {
    const Faces& faces = part_.mesh.faces;
    Eigen::ArrayXd steps = Eigen::ArrayXd::Zero(original.rows());
    for (const int v : faces.corners()) steps[v] += 1;
    for (Index v = 0; v < steps.size(); ++v)
      steps[v] = part_.border[v] == detail::MeshPart::fixed ? 0 : options.step / steps[v];
    auto* of_targets = reinterpret_cast<detail::FaceTarget*>(tape_.gradient_of(targets).row(0));
    Points of_moves = Points::Zero(original.rows(), 3);
    for (Index k = std::ssize(iterates) - 1; k >= 0; --k) {
      const Points& vertices = iterates[k];
      of_moves = options.momentum * of_moves + gradient_;
      for (Index f = 0; f < faces.size(); ++f) {
        const auto& target = *reinterpret_cast<const detail::FaceTarget*>(targets->row(f));
        const Vector normal = target.normal.cast<double>(), centre = detail::centroid(vertices, faces[f]);
        Vector of_centre = Vector::Zero(), of_normal = of_centre;
        double of_weight = 0, of_slide = 0, of_offset = 0;
        for (const int v : faces[f]) {
          const Vector of_pull = steps[v] * of_moves.row(v), r = centre - vertices.row(v);
          const double slides = part_.border[v] == 0 ? 1 : 0, slide = slides * target.slide;
          const double across = target.weight - slide, height = normal.dot(r), along = normal.dot(of_pull);
          const Vector of_r = across * along * normal + slide * of_pull;
          of_normal += (across * height + target.offset * options.unit) * of_pull + across * along * r;
          of_weight += along * height;
          of_slide += slides * (of_pull.dot(r) - along * height);
          of_offset += along * options.unit;
          of_centre += of_r;
          gradient_.row(v) -= of_r;
        }
        of_centre /= double(faces[f].size());
        for (const int v : faces[f]) gradient_.row(v) += of_centre;
        of_targets[f].normal += of_normal.cast<float>();
        of_targets[f].weight += float(of_weight);
        of_targets[f].slide += float(of_slide);
        of_targets[f].offset += float(of_offset);
      }
    }
  });
}

}  // namespace selvage::training
