#include "generated_images.hpp"

#include <selvage/detail/noise_spectrum.hpp>

#include "../random.hpp"
#include "drivers/denoise/grid/float_grid.hpp"

namespace selvage::training {
namespace {

using detail::grid_denoising::FloatGrid;

FloatGrid raster_of(const Grid& grid, const Signal& values) {
  FloatGrid raster({int(grid.size[0]), int(grid.size[1]), int(grid.size[2])}, int(values.cols()));
  raster.table() = values.cast<float>();
  return raster;
}

/// Of unit variance.
Signal blurred_noise(const Grid& grid, Random& draw, double sigma) {
  const Signal values = blurred(grid, draw.gaussians(grid.elements()), sigma);
  return values / std::sqrt(values.square().mean());
}

/// As JPEG does at a high quality: each block's cosine coefficients are rounded, the higher ones more coarsely. That
/// takes more of the noise from calm blocks than from the others.
void compress(const Grid& grid, Eigen::Ref<Eigen::ArrayXd> values, double step) {
  const Eigen::Matrix<double, 8, 8> basis = detail::cosine_basis(8).cast<double>();
  const auto steps = Eigen::Array<double, 8, 8>::NullaryExpr([&](Index u, Index v) {
                       return step * (1 + 0.4 * double(u + v));
                     }).eval();
  auto plane = Eigen::MatrixXd::Map(values.data(), grid.size[0], grid.size[1]);
  for (Index y = 0; y + 8 <= plane.cols(); y += 8) {
    for (Index x = 0; x + 8 <= plane.rows(); x += 8) {
      auto block = plane.block<8, 8>(x, y);
      const Eigen::Matrix<double, 8, 8> rounded = ((basis.transpose() * block * basis).array() / steps).round() * steps;
      block = basis * rounded * basis.transpose();
    }
  }
}

/// An ellipse or a rectangle.
void paint_leaf(Random& draw, const Signal& grain, Image& image) {
  const auto side = double(image.grid.size[0]);
  const double radius = std::min(5 / std::pow(draw.uniform(1e-4, 1), 0.75), side / 2),
               turn = draw.uniform(0, std::numbers::pi);
  const Eigen::Vector2d centre{draw.uniform(0, side), draw.uniform(0, side)}, along{std::cos(turn), std::sin(turn)};
  const Eigen::Array2d reach = radius * Eigen::Array2d{draw.log_uniform(1, 3), draw.log_uniform(0.3, 1)};
  const bool is_round = draw.chance(0.6);
  const double brightness = draw.uniform(25, 230), shading = 25 * draw.gaussian() / reach[1];
  const Eigen::ArrayXd colour = draw.gaussians(image.values.cols()) * (image.values.cols() > 1 ? 22 : 0);
  const double stripes = draw.chance(0.15) ? draw.uniform(5, 30) : 0, frequency = draw.log_uniform(0.15, 1);
  const double roughness = draw.chance(0.4) ? draw.log_uniform(3, 20) : 2;
  const int kind = draw.below(grain.cols());
  const auto first = (centre.array() - 1.5 * reach[0]).max(0).cast<Index>().eval();
  const auto end = (centre.array() + 1.5 * reach[0]).min(side).cast<Index>().eval();
  for (Index y = first[1]; y < end[1]; ++y) {
    for (Index x = first[0]; x < end[0]; ++x) {
      const Eigen::Vector2d offset = Eigen::Vector2d{double(x), double(y)} - centre;
      const Eigen::Array2d place{offset.dot(along), offset[0] * along[1] - offset[1] * along[0]};
      if ((is_round ? (place / reach).square().sum() : (place / reach).abs().maxCoeff()) > 1) continue;
      const Index element = y * image.grid.size[0] + x;
      const double bend = 0.2 * place[0] * place[0] / reach[0];
      image.values.row(element) = colour + brightness + shading * std::pow(place[1], 2) / reach[1] +
                                  roughness * grain(element, kind) + stripes * std::sin(frequency * (place[1] + bend));
    }
  }
}

}  // namespace

Signal blurred(const Grid& grid, const Signal& values, double sigma) {
  const int reach = int(3 * sigma) + 1;
  Eigen::ArrayXf taps =
      (Eigen::ArrayXf::LinSpaced(2 * reach + 1, float(-reach), float(reach)).square() / float(-2 * sigma * sigma))
          .exp();
  taps /= taps.sum();
  FloatGrid raster = raster_of(grid, values);
  for (int axis = 0; axis < grid.dimension(); ++axis)
    raster = convolved(raster, axis, {taps.data(), std::size_t(taps.size())}, -reach,
                       detail::grid_denoising::Border::repeated);
  return raster.table().cast<double>();
}

Image dead_leaves(int seed, int side, int channels) {
  Random draw(seed);
  // It is painted at twice the size.
  const Grid fine{{Index(2) * side, Index(2) * side, 1}};
  Image image{fine, Signal::Constant(fine.elements(), channels, 128)};
  Signal grain(fine.elements(), 3);
  for (int k = 0; k < grain.cols(); ++k) {
    grain.col(k) = 0.6 * blurred_noise(fine, draw, 0.8 * (k + 1));
    grain.col(k) += 0.8 * blurred_noise(fine, draw, 3 * (k + 1));
  }
  const double density = draw.log_uniform(0.1, 0.6);
  for (const auto& [area_per_leaf, focus] :
       {std::pair(150, draw.log_uniform(2, 12)), {600, 1.5}, {500, draw.uniform(0.5, 1.2)}}) {
    for (int leaf = 0; leaf < density * double(fine.elements()) / area_per_leaf; ++leaf) paint_leaf(draw, grain, image);
    image.values = blurred(fine, image.values, focus);
  }
  // Even a photograph that counts as clean has some grain in each pixel.
  image.values.colwise() += 5 * draw.gaussians(fine.elements());
  return {{{side, side, 1}}, halved(raster_of(fine, image.values)).table().cast<double>().max(0).min(255)};
}

Image folded_volume(int seed, int side) {
  Random draw(seed);
  const Grid grid{{side, side, side}};
  Signal depth = blurred_noise(grid, draw, draw.uniform(5, 9));
  depth += 0.3 * blurred_noise(grid, draw, draw.uniform(2, 3));
  Signal values = Signal::Constant(grid.elements(), 1, draw.uniform(30, 100));
  for (const double border : {-1.1, -0.5, 0.3}) values += draw.uniform(25, 60) * (depth > border).cast<double>();
  values = blurred(grid, values, draw.uniform(0.5, 1));
  return {grid, values + 3 * blurred_noise(grid, draw, 2)};
}

Image with_white_noise(Image image, int seed, double deviation) {
  image.values +=
      deviation * Random(seed).gaussians(image.values.size()).reshaped(image.values.rows(), image.values.cols());
  return image;
}

Image with_camera_noise(Image image, int seed, double deviation) {
  Random draw(seed);
  Signal components(image.values.rows(), 3);
  const double fine = draw.uniform(0.55, 0.85), coarse = draw.uniform(1.3, 2.8), colourful = draw.uniform(0.5, 1.1);
  components.col(0) = 1.4 * blurred_noise(image.grid, draw, fine);
  for (const int k : {1, 2}) components.col(k) = colourful * blurred_noise(image.grid, draw, coarse);
  const Signal noise = components.matrix().lazyProduct(detail::cosine_basis(3).transpose().cast<double>()).array();
  image.values += deviation * (0.5 + 0.7 * (image.values * (std::numbers::pi / 255)).sin()) * noise;
  components = image.values.matrix().lazyProduct(detail::cosine_basis(3).cast<double>()).array();
  const double step = draw.uniform(2, 6);
  for (int k = 0; k < 3; ++k) {
    Eigen::ArrayXd plane = components.col(k);
    compress(image.grid, plane, k == 0 ? step : 1.5 * step);
    components.col(k) = plane;
  }
  image.values = components.matrix().lazyProduct(detail::cosine_basis(3).transpose().cast<double>()).array();
  return image;
}

}  // namespace selvage::training
