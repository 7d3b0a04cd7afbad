#include "generated_clouds.hpp"

#include <algorithm>

#include <selvage/detail/shapes.hpp>
#include <selvage/detail/triangulation.hpp>

#include "../mesh/generated_meshes.hpp"
#include "../random.hpp"

namespace selvage::training {

NoisyCloud generated_cloud(int number, int count) {
  Random draw(~number);
  NoisyCloud made{Points(count, 3), detail::triangles_with_area(generated_surface(number))};
  // The golden-ratio sequence spreads the noise evenly over its range, however few clouds there are.
  const int place = number / 2 + 1;
  const double noise_in_spacings = 0.1 * std::pow(30, std::fmod(place * std::numbers::phi, 1));
  const double points_per_face = draw.log_uniform(2, 8);
  const Index total = std::max<Index>(count, Index(points_per_face * double(made.surface.faces.size())));
  made.sigma = noise_in_spacings * std::sqrt(area_normals(made.surface).rowwise().norm().sum() / double(total));

  // The piece is the points nearest to the first.
  const Cloud whole = detail::sample_surface(made.surface, total, number);
  std::vector<std::pair<double, Index>> nearest(total);
  for (Index r = 0; r < total; ++r) nearest[r] = {(whole.points.row(r) - whole.points.row(0)).norm(), r};
  std::ranges::sort(nearest);

  const bool isotropic = draw.chance(0.5);
  for (int k = 0; k < count; ++k) {
    const Index r = nearest[k].second;
    const Vector noise = isotropic ? Vector(draw.gaussians(3)) : draw.gaussian() * whole.normals.row(r);
    made.points.row(k) = whole.points.row(r) + made.sigma * noise;
  }
  return made;
}

}  // namespace selvage::training
