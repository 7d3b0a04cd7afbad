#include "generated_meshes.hpp"

#include <selvage/detail/shapes.hpp>
#include <selvage/detail/triangulation.hpp>
#include <selvage/error.hpp>

#include "../shapes/contouring.hpp"
#include "../shapes/mesh_tools.hpp"
#include "../shapes/random_shapes.hpp"
#include "../shapes/remeshing.hpp"
#include "../shapes/swept_shapes.hpp"

namespace selvage::training {
namespace {

/// Larger meshes are cut down to about this many faces.
constexpr Index usual_faces = 4000;

using Odds = std::initializer_list<std::pair<const char*, int>>;

std::string choose(Random& draw, Odds odds) {
  int total = 0;
  for (const auto& each : odds) total += each.second;
  const auto* chosen = odds.begin();
  for (int left = draw.below(total); left >= chosen->second; ++chosen) left -= chosen->second;
  return chosen->first;
}

bool is_sculpted(const std::string& shape) { return shape == "figure" || shape == "ball"; }

Solid solid_for(const std::string& shape, double radius, Random& draw) {
  return is_sculpted(shape) ? Solid::figure(draw, radius) : Solid::part(draw, radius);
}

/// In triangles of about even size.
Mesh dense_shape(const std::string& shape, Random& draw) {
  if (shape == "machined") return machined_shape(draw);
  if (shape == "part") {
    const bool sharp = draw.chance(0.85);
    return remeshed_shape(solid_for(shape, draw.uniform(13, 22), draw), sharp, draw);
  }
  if (shape == "patterned") {
    Mesh mesh = draw.chance(0.6) ? sheet(draw) : ball(draw, 0);
    if (draw.chance(0.8)) add_pattern(mesh, draw);
    return mesh;
  }
  const bool figure = shape == "figure";
  Mesh mesh = figure ? remeshed_shape(solid_for(shape, draw.uniform(17, 28), draw), false, draw)
                     : ball(draw, draw.chance(0.3) ? 0.55 : draw.uniform(0, 0.2));
  const double finest = draw.chance(0.25) ? draw.log_uniform(10, 35) : draw.log_uniform(2.2, 8);
  add_relief(mesh, draw, figure ? draw.uniform(10, 20) : 40, finest);
  return mesh;
}

std::string choose_dense_shape(Random& draw) {
  return choose(draw, {{"machined", 24}, {"part", 26}, {"figure", 28}, {"ball", 12}, {"patterned", 12}});
}

Mesh simplified_at_random(const Mesh& mesh, double share, Random& draw) {
  const double evenness = draw.chance(0.4) ? 0 : draw.log_uniform(1e-5, 0.1);
  return with_unit_edges(simplified(mesh, {.share = share, .evenness = evenness, .keeps_points = draw.chance(0.3)}));
}

/// The same shapes as they are met in files: finer, simplified, graded, or in quads.
Mesh resampled(Mesh mesh, const std::string& shape, bool correlated, Random& draw) {
  // Noise is correlated where a scanner samples more finely than it resolves.
  if (shape != "patterned" && draw.chance(correlated ? 0.75 : 0.18)) {
    mesh = close_up(mesh, draw, is_sculpted(shape) || draw.chance(0.35));
    if (is_sculpted(shape) && draw.chance(0.5)) add_relief(mesh, draw, 6, 2.5);
  } else if (shape != "patterned" && !correlated && draw.chance(is_sculpted(shape) ? 0.35 : 0.22)) {
    const double share = draw.log_uniform(0.15, 0.8), evenness = draw.log_uniform(1e-6, 0.1);
    mesh = with_unit_edges(simplified(mesh, {.share = share, .evenness = evenness}));
  } else if (draw.chance(0.13)) {
    stretch_unevenly(mesh, draw);
  }
  if (draw.chance(0.14)) mesh.vertices.col(draw.below(3)) *= draw.log_uniform(0.4, 4);
  return with_unit_edges(mesh);
}

/// How the noise's deviation changes over the surface: not at all, gradually, in a step, or with the edges' length.
Eigen::ArrayXd random_amplitudes(const Mesh& mesh, Random& draw) {
  Eigen::ArrayXd amplitudes = Eigen::ArrayXd::Ones(mesh.vertices.rows());
  const std::string kind = choose(draw, {{"even", 66}, {"gradual", 14}, {"step", 12}, {"edges", 8}});
  if (kind == "edges") {
    amplitudes.setZero();
    const Points areas = area_normals(mesh);
    for (Index f = 0; f < mesh.faces.size(); ++f) amplitudes(mesh.faces[f]) += areas.row(f).norm() / 2.6;
    return face_means(mesh, amplitudes).col(0).sqrt().min(2);
  }
  const auto where = draw.waves(draw.log_uniform(50, 150));
  const double ratio = kind == "even" ? 1 : draw.log_uniform(2, 15), steepness = kind == "step" ? 100 : 0.7;
  for (Index v = 0; v < amplitudes.size() && ratio > 1; ++v)
    amplitudes[v] = std::pow(ratio, std::tanh(steepness * where(mesh.vertices.row(v))) / 2 - 0.5);
  return amplitudes;
}

void displace(NoisyMesh& made, Random& draw) {
  const Mesh& mesh = made.clean;
  const Index count = mesh.vertices.rows();
  Eigen::ArrayXd lengths = draw.gaussians(count);
  Points lines = vertex_normals(mesh);
  if (made.noise == "uniform") {
    for (double& length : lengths) length = draw.uniform(-1, 1) * std::numbers::sqrt3;
  } else if (made.noise == "impulsive") {
    const double share = draw.log_uniform(0.03, 0.7), floor = draw.chance(0.5) ? 0 : draw.uniform(0, 0.25);
    for (double& length : lengths) length *= draw.chance(share) ? 1 : floor;
  } else if (made.noise == "correlated") {
    for (int rounds = int(draw.log_uniform(1, 10)); rounds > 0; --rounds) lengths = face_means(mesh, lengths);
    lengths /= std::sqrt(lengths.square().mean());
    const double white = draw.uniform(-0.1, 0.3);
    lengths += draw.gaussians(count) * std::max(white, 0.0);
  }
  if (made.noise != "correlated" && draw.chance(0.35)) {
    const bool isotropic = made.noise == "Gaussian" && draw.chance(0.5);
    for (auto line : lines.rowwise()) line = isotropic ? Vector(draw.gaussians(3)) * 0.7 : draw.direction();
    if (isotropic) lengths.setOnes();
  }
  const double sigma = draw.chance(0.15)                                      ? draw.log_uniform(0.008, 0.06)
                       : draw.chance(made.noise == "correlated" ? 0.85 : 0.6) ? draw.log_uniform(0.06, 0.6)
                                                                              : draw.uniform(0.15, 0.75);
  made.noisy = mesh;
  made.noisy.vertices.array() +=
      lines.array().colwise() * (lengths * made.amplitudes * sigma * (made.shape == "patterned" ? 0.5 : 1));
}

/// Leaves the noise on one side of a plane only. The other may be simplified, as a modelled base is.
void keep_one_side_clean(NoisyMesh& made, Random& draw) {
  const Vector axis = draw.direction(), middle = made.clean.vertices.colwise().mean();
  const auto is_clean = [&](const Vector& point) { return axis.dot(point - middle) > 0; };
  if (draw.chance(0.7))
    made.clean =
        simplified(made.clean, {.max_cost = draw.log_uniform(1e-4, 1), .keeps_points = true, .region = is_clean});
  made.amplitudes.resize(made.clean.vertices.rows());
  for (Index v = 0; v < made.amplitudes.size(); ++v) made.amplitudes[v] = is_clean(made.clean.vertices.row(v)) ? 0 : 1;
}

/// With the noise that `made` names, or else with any.
void make_noisy(NoisyMesh& made, Random& draw) {
  if (made.noise.empty())
    made.noise = choose(draw, {{"Gaussian", 44},
                               {"uniform", 3},
                               {"impulsive", 8},
                               {"correlated", 9},
                               {"depth camera", 30},
                               {"fused depth", 8},
                               {"binary mask", 5}});
  // Regular relief under correlated noise is rare, and cannot be told from it.
  do {
    made.shape = choose_dense_shape(draw);
  } while (made.shape == "patterned" && (made.noise == "correlated" || made.noise == "depth camera") &&
           draw.chance(0.8));
  // Rooms and parts are mostly flat.
  if (made.noise == "depth camera" && made.shape != "figure" && draw.chance(0.3)) made.shape = "part";
  if (made.noise == "fused depth" || made.noise == "binary mask") {
    made.shape = draw.chance(0.65) ? "figure" : "part";
    const Solid solid = solid_for(made.shape, draw.uniform(14, 26), draw);
    static_cast<Scan&>(made) = (made.noise == "fused depth" ? fused_depth : binary_mask)(solid, draw);
    return;
  }
  if (made.noise != "depth camera" && made.noise != "correlated" && draw.chance(0.1)) {
    made.shape = choose(draw, {{"blocks", 3}, {"rod", 3}, {"export", 4}});
    made.clean = made.shape == "blocks" ? modelled_shape(draw)
                 : made.shape == "rod"  ? thin_rod(draw)
                                        : swept_export(draw);
    made.clean = patch(made.clean, draw, usual_faces);
    made.amplitudes.setConstant(made.clean.vertices.rows(), made.shape == "export" ? 0.25
                                                            : made.shape == "rod"  ? 0.6
                                                                                   : 1);
    return displace(made, draw);
  }
  made.clean = dense_shape(made.shape, draw);
  if (made.clean.faces.size() < 500) return;
  if (made.noise == "depth camera") {
    static_cast<Scan&>(made) = depth_image(made.clean, is_sculpted(made.shape), draw);
    return;
  }
  made.clean = patch(resampled(made.clean, made.shape, made.noise == "correlated", draw), draw, usual_faces + 1200);
  if (draw.chance(0.08)) {
    keep_one_side_clean(made, draw);
  } else {
    if (draw.chance(0.12)) made.clean = (draw.chance(0.75) ? in_quads : dual_mesh)(made.clean);
    made.amplitudes = random_amplitudes(made.clean, draw);
  }
  displace(made, draw);
}

/// White noise on regular relief, or none. The estimator needs many of these, to tell the relief from correlated noise.
void make_patterned(NoisyMesh& made, Random& draw) {
  made.shape = "patterned";
  made.noise = draw.chance(0.8) ? "Gaussian" : "none";
  made.clean = draw.chance(0.6) ? sheet(draw) : draw.chance(0.6) ? ball(draw, 0) : machined_shape(draw);
  add_pattern(made.clean, draw);
  made.clean = patch(made.clean, draw, usual_faces);
  made.amplitudes.setConstant(made.clean.vertices.rows(), made.noise == "none" ? 0 : 1);
  displace(made, draw);
}

/// Of all regular relief, this is the most like correlated noise.
void make_egg_crate(NoisyMesh& made, Random& draw) {
  made.shape = "patterned";
  made.noise = "Gaussian";
  made.clean = draw.chance(0.7) ? sheet(draw) : ball(draw, 0);
  add_pattern(made.clean, draw, true);
  made.clean = patch(made.clean, draw, usual_faces);
  made.amplitudes.setConstant(made.clean.vertices.rows(), draw.log_uniform(0.3, 1));
  displace(made, draw);
}

/// Noise at all scales up to several edges, as a reconstruction from noisy points has.
void make_multiscale(NoisyMesh& made, Random& draw) {
  made.shape = choose(draw, {{"machined", 40}, {"part", 40}, {"figure", 20}});
  made.noise = "multiscale";
  made.clean = dense_shape(made.shape, draw);
  if (made.clean.faces.size() < 500) return;
  const bool finer = is_sculpted(made.shape) || draw.chance(0.5);
  made.noisy = made.clean = patch(resampled(made.clean, made.shape, finer, draw), draw, usual_faces);
  made.amplitudes.setOnes(made.clean.vertices.rows());
  Eigen::ArrayXd term = draw.gaussians(made.amplitudes.size()), heights = 0 * term;
  const int first = draw.below(3);
  const double decay = draw.uniform(0.6, 0.95);
  for (int k = 0; k < 20; ++k) {
    if (k >= first) heights += term;
    term = decay * face_means(made.clean, term);
  }
  heights *= draw.log_uniform(0.08, 0.6) / std::sqrt(heights.square().mean());
  made.noisy.vertices.array() += vertex_normals(made.clean).array().colwise() * heights;
}

/// As a program that simplifies meshes leaves a CAD export. Its vertices lie a little off the faces' planes.
Mesh simplified_export(Random& draw) {
  Mesh mesh = detail::triangles_with_area(swept_export(draw));
  if (mesh.faces.size() < 40) return mesh;
  if (mesh.faces.size() < 1500 && draw.chance(0.3)) mesh = detail::subdivide(mesh);
  mesh = patch(mesh, draw, 2 * usual_faces);
  return simplified_at_random(mesh, draw.log_uniform(0.1, 0.8), draw);
}

void make_clean(NoisyMesh& made, Random& draw) {
  made.noise = "none";
  made.shape = choose(draw, {{"export", 24},
                             {"simplified export", 18},
                             {"simplified", 38},
                             {"dense", 18},
                             {"isosurface", 4},
                             {"rod", 3},
                             {"blocks", 2},
                             {"polyhedron", 3}});
  Mesh& mesh = made.clean;
  if (made.shape == "export") mesh = swept_export(draw);
  if (made.shape == "simplified export") mesh = simplified_export(draw);
  if (made.shape == "rod") mesh = thin_rod(draw);
  if (made.shape == "blocks") mesh = modelled_shape(draw);
  if (made.shape == "polyhedron") {
    mesh = draw.chance(0.5) ? detail::icosphere(draw.below(3)) : detail::box(1 + draw.below(7));
    const auto where = draw.waves(draw.log_uniform(2, 8));
    const double relief = draw.uniform(0, 0.25), rounding = draw.below(2);
    for (auto p : mesh.vertices.rowwise()) p *= std::exp(relief * where(p)) / std::pow(p.norm(), rounding);
  }
  if (made.shape == "isosurface") {
    const std::string shape = choose_dense_shape(draw);
    const Voxels voxels(solid_for(shape, draw.uniform(10, 22), draw), Vector::Ones(), draw);
    mesh = marching_cubes(voxels, draw.below(1000));
  }
  if (made.shape == "simplified" || made.shape == "dense") {
    const std::string shape = choose_dense_shape(draw);
    mesh = dense_shape(shape, draw);
    if (mesh.faces.size() < 500) return;
    if (made.shape == "dense") {
      mesh = resampled(mesh, shape, false, draw);
    } else if (is_sculpted(shape) || draw.chance(0.5)) {
      mesh = simplified_at_random(mesh, draw.log_uniform(0.015, 0.5), draw);
    } else {
      mesh = simplified(mesh, {.max_cost = draw.log_uniform(1e-8, 0.03), .keeps_points = true});
    }
    if (mesh.faces.size() < 1000 && draw.chance(0.15)) mesh = detail::subdivide(mesh);
    if (draw.chance(0.1)) mesh = (draw.chance(0.75) ? in_quads : dual_mesh)(mesh);
  }
  if (mesh.faces.size() > 0)
    made.noisy = mesh = patch(mesh, draw, draw.chance(0.15) ? 30 + draw.below(500) : usual_faces);
  made.amplitudes.setZero(mesh.vertices.rows());
}

/// Turns the mesh at random, perhaps inside out, and rounds its coordinates as a file may.
void store(NoisyMesh& made, Random& draw) {
  Eigen::Matrix3d rotation = draw.chance(0.5) ? Eigen::Matrix3d::Identity() : draw.rotation();
  if (draw.chance(0.4)) rotation *= -1;
  const double step = made.noisy.mean_edge_length() * draw.log_uniform(1e-8, 6e-3);
  made.clean.vertices *= rotation;
  made.noisy.vertices = (made.noisy.vertices * rotation / step).array().round() * step;
}

/// A draw may give hardly any faces, as when a solid is all cut away, or very rarely a point that is not finite. Then
/// it is made again.
NoisyMesh generated(Random draw, void (*make)(NoisyMesh&, Random&), Index min_faces) {
  for (;;) {
    NoisyMesh made;
    try {
      make(made, draw);
      validate(made.noisy);
      validate(made.clean);
    } catch (const InputError&) {
      continue;
    }
    if (made.noisy.faces.size() < min_faces) continue;
    store(made, draw);
    return made;
  }
}

}  // namespace

NoisyMesh generated_mesh(int number) { return generated(Random(number), make_noisy, 150); }

NoisyMesh generated_depth_mesh(int number) {
  const auto make = [](NoisyMesh& made, Random& draw) {
    made.noise = "depth camera";
    make_noisy(made, draw);
  };
  return generated(Random(number + (1 << 29)), make, 150);
}

NoisyMesh generated_clean_mesh(int number) { return generated(Random(number + (1 << 30)), make_clean, 4); }

NoisyMesh generated_patterned_mesh(int number) { return generated(Random(-number), make_patterned, 150); }

NoisyMesh generated_ambiguous_mesh(int number) {
  Random draw(number + (1 << 28));
  const bool is_noise = draw.chance(0.6);
  return generated(draw, is_noise ? make_multiscale : make_egg_crate, 150);
}

Mesh generated_surface(int number) {
  Random draw(number);
  for (;;) {
    const std::string shape = choose_dense_shape(draw);
    const Mesh mesh = dense_shape(shape, draw);
    if (mesh.faces.size() >= 500) return resampled(mesh, shape, false, draw);
  }
}

}  // namespace selvage::training
