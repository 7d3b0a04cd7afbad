#include "scanners.hpp"

#include <Eigen/Geometry>

#include <selvage/detail/surface.hpp>

#include "contouring.hpp"
#include "mesh_tools.hpp"
#include "random_shapes.hpp"

namespace selvage::training {
namespace {

constexpr int image_side = 56;
using Pixels = Eigen::Array<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// The height of the mesh above each pixel, or −∞.
Pixels rasterised(const Mesh& mesh) {
  Pixels heights = Pixels::Constant(image_side, image_side, -HUGE_VAL);
  for (Index f = 0; f < mesh.faces.size(); ++f) {
    const auto face = mesh.faces[f];
    const Vector a = mesh.vertices.row(face[0]), b = mesh.vertices.row(face[1]), c = mesh.vertices.row(face[2]);
    const Vector low = a.cwiseMin(b).cwiseMin(c).cwiseMax(0), high = a.cwiseMax(b).cwiseMax(c).cwiseMin(image_side - 1);
    for (int y = int(std::ceil(low[1])); y <= high[1]; ++y) {
      for (int x = int(std::ceil(low[0])); x <= high[0]; ++x) {
        const auto area = [&](const Vector& p, const Vector& q) {
          return (p[0] - x) * (q[1] - y) - (p[1] - y) * (q[0] - x);
        };
        const Vector shares = Vector(area(b, c), area(c, a), area(a, b)) / (area(b, c) + area(c, a) + area(a, b));
        if ((shares.array() >= 0).all()) heights(y, x) = std::max(heights(y, x), shares.dot(Vector(a[2], b[2], c[2])));
      }
    }
  }
  return heights;
}

/// Two triangles for each four pixels, but for jumps in depth and some holes.
Mesh pixel_mesh(const Pixels& heights, Random& draw) {
  Mesh mesh{Points(heights.size(), 3), {}};
  for (int v = 0; v < heights.size(); ++v) {
    const int y = v / image_side, x = v % image_side;
    mesh.vertices.row(v) << x, y, heights(y, x);
  }
  const double jump = draw.uniform(2.5, 6), hole = draw.uniform(1.5, 3.5);
  const auto holes = draw.waves(9);
  const bool shortest = draw.chance(0.3);
  for (int v = 0; v + image_side < heights.size(); ++v) {
    std::array quad{v, v + 1, v + 1 + image_side, v + image_side};
    const auto rise = [&](int j, int k) { return std::abs(mesh.vertices(quad[j], 2) - mesh.vertices(quad[k], 2)); };
    if ((v + 1) % image_side == 0 || holes(mesh.vertices.row(v)) > hole) continue;
    if (shortest && rise(1, 3) < rise(0, 2)) std::rotate(quad.begin(), quad.begin() + 1, quad.end());
    for (const int k : {1, 2}) {
      if (rise(0, k) < jump && rise(0, k + 1) < jump && rise(k, k + 1) < jump)
        mesh.faces.push_back({quad[0], quad[k], quad[k + 1]});
    }
  }
  return faces_where(mesh, [](Index /*f*/) { return true; });
}

/// Blurs values that lie `stride` apart, by a Gaussian of `sigma` of those steps. The array wraps round.
Eigen::ArrayXd blurred_along(const Eigen::ArrayXd& values, Index stride, double sigma) {
  Eigen::ArrayXd sums = Eigen::ArrayXd::Zero(values.size());
  double total = 0;
  for (Index reach = Index(3 * sigma + 1), k = -reach; k <= reach; ++k) {
    const double weight = std::exp(-double(k * k) / (2 * sigma * sigma));
    const Index shift = (k * stride % values.size() + values.size()) % values.size(), rest = values.size() - shift;
    sums.head(rest) += weight * values.tail(rest);
    sums.tail(shift) += weight * values.head(shift);
    total += weight;
  }
  return sums / total;
}

/// Gaussian noise of unit deviation at the pixels, correlated over about `sigma` of them.
Eigen::ArrayXd pixel_noise(const Mesh& mesh, double sigma, Random& draw) {
  const double stretch = draw.log_uniform(0.75, 1.33);
  Eigen::ArrayXd noise = blurred_along(draw.gaussians(image_side * image_side), 1, sigma * stretch);
  noise = blurred_along(noise, image_side, sigma / stretch);
  noise /= std::sqrt(noise.square().mean());
  return noise((mesh.vertices.col(1) * image_side + mesh.vertices.col(0)).cast<int>());
}

/// The mesh of the voxels, of which a patch is kept, beside its projection onto the solid.
Scan scan_of(const Voxels& voxels, const Solid& solid, Random& draw) {
  Scan scan;
  scan.noisy = marching_cubes(voxels, draw.below(1000));
  scan.clean = scan.noisy = patch(scan.noisy, draw, 4000);
  for (auto point : scan.clean.vertices.rowwise()) point = solid.projected(point);
  scan.amplitudes.setOnes(scan.clean.vertices.rows());
  return scan;
}

}  // namespace

Scan depth_image(const Mesh& shape, bool sculpted, Random& draw) {
  Mesh seen{shape.vertices * draw.rotation(), shape.faces};
  seen.vertices *= sculpted ? draw.log_uniform(1.4, 4) : draw.log_uniform(1.5, 6);
  const Vector centre = seen.vertices.row(draw.below(seen.vertices.rows()));
  seen.vertices.rowwise() +=
      Vector(image_side, image_side, 0) / 2 - 0.7 * centre - 0.3 * seen.vertices.colwise().mean().eval();
  Scan scan{.clean = pixel_mesh(rasterised(seen), draw), .noisy = {}, .amplitudes = {}};
  Mesh& clean = scan.clean;
  if (clean.faces.size() == 0) return scan;
  // The offsets to the mean of the neighbours, along the rays. They are zero on a plane, at its border too.
  const auto bulges = [&]() -> Eigen::ArrayXd {
    const Points normals = vertex_normals(clean);
    const Points offsets = face_means(clean, clean.vertices).matrix() - clean.vertices;
    return offsets.cwiseProduct(normals).rowwise().sum().array() / normals.col(2).array().max(0.25);
  };
  for (int rounds = sculpted ? 3 : draw.below(2); rounds > 0; --rounds) clean.vertices.col(2).array() += bulges();
  if (sculpted && draw.chance(0.8)) {
    Mesh carved = clean;
    const double coarsest = draw.log_uniform(12, 30);
    add_relief(carved, draw, coarsest, draw.log_uniform(3, 10));
    const Points normals = vertex_normals(clean);
    clean.vertices.col(2).array() += draw.uniform(0.3, 1) *
                                     (carved.vertices - clean.vertices).cwiseProduct(normals).rowwise().sum().array() /
                                     normals.col(2).array().max(0.5);
  }

  const Points normals = vertex_normals(clean);
  const Eigen::ArrayXd cosines = normals.col(2).array().max(0.2), truth = clean.vertices.col(2);
  for (int rounds = int(draw.log_uniform(1, 9)) - 1; rounds > 0; --rounds)
    clean.vertices.col(2).array() += 0.8 * bulges();
  // Light that has bounced twice rounds the hollows.
  for (int rounds = draw.chance(0.5) ? draw.below(24) : 0; rounds > 0; --rounds) {
    const Eigen::ArrayXd offsets = bulges();
    clean.vertices.col(2).array() += (offsets > 0.01).select(offsets, 0);
  }
  Eigen::ArrayXd depths = clean.vertices.col(2);
  clean.vertices.col(2) = truth;

  // Structured light has coarse steps, and time of flight fine ones.
  const double step = draw.chance(0.5) ? draw.log_uniform(0.5, 2.8) : draw.chance(0.7) ? draw.log_uniform(0.1, 0.7) : 0;
  const double sigma = step > 0.7 ? step * draw.log_uniform(0.12, 0.6) : draw.log_uniform(0.1, 0.9);
  const double width = draw.chance(0.15) ? 0.3 : draw.log_uniform(0.6, step > 0.7 ? 2.8 : 1.8);
  Eigen::ArrayXd noise = pixel_noise(clean, width, draw);
  for (const double other : {0.3, 2 * width + 1, 7.0}) {
    const double share = draw.uniform(0, other < 1 ? 0.25 : 0.9);
    noise += share * pixel_noise(clean, other, draw);
  }
  Eigen::ArrayXd gains = cosines.pow(-draw.uniform(0, 0.6));
  const auto where = draw.waves(70);
  const double variation = draw.uniform(0, 0.4),
               jitter = draw.chance(0.6) ? draw.uniform(0, 0.8) * std::min(1.0, 2 * sigma) : 0;
  for (Index v = 0; v < gains.size(); ++v) gains[v] *= sigma * std::exp(variation * where(clean.vertices.row(v)));
  depths += gains * noise;
  for (const int axis : {0, 1})
    depths += jitter * normals.col(axis).array() / cosines * pixel_noise(clean, width, draw);
  // Pixels at a silhouette see the background too, and the lens shifts all of them a little.
  const std::vector<std::uint8_t> border = detail::Surface(clean).border();
  Eigen::ArrayXd rim = Eigen::ArrayX<std::uint8_t>::Map(border.data(), depths.size()).cast<double>();
  rim = face_means(clean, rim);
  const double curl = draw.uniform(-0.5, 1.5), fraying = draw.uniform(0, 2);
  depths += rim * gains * (fraying * pixel_noise(clean, 1.5, draw) - curl);
  const Vector shift = draw.direction() * 0.6;
  const Eigen::ArrayXd slopes = (normals.leftCols<2>() * shift.head<2>().transpose()).array() / cosines;
  depths += draw.uniform(0, 1) * slopes;
  if (step > 0) depths = (depths / step).round() * step;

  scan.noisy = clean;
  scan.noisy.vertices.col(2) = depths;
  scan.amplitudes =
      ((gains.square() + step * step / 12) * cosines.square() + jitter * jitter * (1 - cosines.square())).sqrt();
  return scan;
}

Scan fused_depth(const Solid& solid, Random& draw) {
  Voxels voxels(solid, Vector::Ones(), draw);
  const auto blurred = [&](Eigen::ArrayXd values, double sigma) {
    for (const Index stride : {1, voxels.size[0], voxels.size[0] * voxels.size[1]})
      values = blurred_along(values, stride, sigma);
    return values;
  };
  // Uniform draws are quicker, and the blur makes them Gaussian.
  Eigen::ArrayXd noise(voxels.values.size());
  for (double& value : noise) value = draw.uniform(-1, 1);
  noise = blurred(noise, draw.log_uniform(0.3, 1.2));
  noise /= std::sqrt(noise.square().mean());
  const Eigen::ArrayXd waves = blurred(noise, draw.uniform(1, 2)).reverse();
  noise += waves * (draw.uniform(0, 1.5) / std::sqrt(waves.square().mean()));
  if (draw.chance(0.5)) voxels.values = blurred(voxels.values.min(3).max(-3), draw.uniform(0.3, 0.6));
  voxels.values += noise * (draw.log_uniform(0.04, 0.35) / std::sqrt(noise.square().mean()));
  return scan_of(voxels, solid, draw);
}

Scan binary_mask(const Solid& solid, Random& draw) {
  Voxels voxels(solid, Vector(1, 1, draw.chance(0.3) ? draw.uniform(1, 3) : 1), draw);
  const double ragged = draw.chance(0.3) ? draw.uniform(0, 0.6) : 0,
               level = draw.chance(0.85) ? 0.5 : draw.uniform(0.1, 0.9);
  for (double& value : voxels.values) value = value < draw.uniform(-ragged, ragged) + 0.5 - level ? -level : 1 - level;
  return scan_of(voxels, solid, draw);
}

}  // namespace selvage::training
