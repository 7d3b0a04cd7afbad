#include "generated_meshes.hpp"

#include <Eigen/Geometry>

#include "random_shapes.hpp"

namespace selvage::training {
namespace {

Points displacements(const NoisyMesh& made, Random& draw) {
  const Mesh& mesh = made.clean;
  const Index count = mesh.vertices.rows();
  Eigen::ArrayXd lengths = draw.gaussians(count);
  Points lines = vertex_normals(mesh);
  if (made.noise == "uniform") {
    for (double& length : lengths) length = draw.uniform(-1, 1) * std::numbers::sqrt3;
  } else if (made.noise == "impulsive") {
    const double share = draw.log_uniform(0.05, 0.7), floor = draw.chance(0.5) ? 0 : draw.uniform(0, 0.25);
    for (double& length : lengths) length *= draw.chance(share) ? 1 : floor;
  } else if (made.noise == "correlated") {
    for (int rounds = int(draw.log_uniform(1, 12)); rounds > 0; --rounds) lengths = face_means(mesh, lengths);
    lengths /= std::sqrt(lengths.square().mean());
    const double white = draw.uniform(0, 0.3);
    lengths += draw.gaussians(count) * white;
  }
  if (made.noise != "correlated" && draw.chance(0.35)) {
    for (auto line : lines.rowwise()) line = draw.direction();
  }
  // A depth camera errs along its line of sight.
  if (made.noise == "correlated" && draw.chance(0.3))
    lines.rowwise() = (lines.colwise().mean() + 0.3 * draw.direction()).normalized().eval();
  if (draw.chance(0.25)) {
    const auto where = draw.waves(50);
    for (Index v = 0; v < count; ++v) lengths[v] *= std::exp(0.4 * where(mesh.vertices.row(v)) - 0.16);
  }
  return lines.array().colwise() * lengths * (made.sigma * mesh.mean_edge_length());
}

}  // namespace

NoisyMesh generated_mesh(int number) {
  static const std::array shapes{"machined", "detailed", "machined", "smooth", "uneven", "detailed", "machined"};
  static const std::array noises{"Gaussian",   "impulsive", "correlated", "Gaussian",  "uniform",
                                 "correlated", "Gaussian",  "impulsive",  "correlated"};
  Random draw(number);
  NoisyMesh made{.clean = {},
                 .noisy = {},
                 .shape = shapes[number / 2 % shapes.size()],
                 .noise = noises[number / 2 % noises.size()]};
  const bool machined = made.shape == "machined" || (made.shape == "uneven" && draw.chance(0.5));
  const bool modelled = made.shape == "machined" && made.noise != "correlated" && number / 2 % 8 == 0;
  if (modelled) {
    made.clean = modelled_shape(draw);
  } else if (machined) {
    made.clean = machined_shape(draw);
    if (made.shape == "uneven") stretch_unevenly(made.clean, draw);
  } else {
    const double finest = made.shape == "smooth" ? draw.log_uniform(10, 35) : draw.log_uniform(2.5, 8);
    made.clean = sculpted_shape(draw, finest, made.shape == "uneven" ? 0.55 : draw.uniform(0, 0.2));
  }
  // Noise is correlated where a scanner samples more finely than it resolves.
  if (!modelled && draw.chance(made.noise == "correlated" ? 0.8 : 0.15))
    made.clean = close_up(made.clean, draw, !machined || draw.chance(0.5));
  if (!modelled && draw.chance(0.15)) made.clean = in_quads(made.clean);
  // A random rotation, so that the shape's axes have no fixed relation to the bilateral's samples of the sphere.
  const Vector axis = draw.direction();
  made.clean.vertices *= Eigen::AngleAxisd(draw.uniform(0, 6), axis.transpose()).toRotationMatrix();
  made.sigma =
      draw.chance(made.noise == "correlated" ? 0.85 : 0.6) ? draw.log_uniform(0.05, 0.7) : draw.uniform(0.15, 0.7);
  // Some meshes are nearly clean, so that the networks learn to leave those alone.
  if (draw.chance(0.06)) made.sigma = draw.log_uniform(0.005, 0.05);
  made.noisy = made.clean;
  made.noisy.vertices += displacements(made, draw);
  return made;
}

}  // namespace selvage::training
