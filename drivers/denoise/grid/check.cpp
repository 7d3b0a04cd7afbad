#include "../stages/residual_check.hpp"
#include "tile.hpp"

namespace selvage::detail::grid_denoising {

void hold_back(const GridTile& tile, float slack, TileResult& result) {
  const FloatGrid& values = tile.values;
  const Eigen::ArrayXf wished = result.removed.all().abs();
  const auto limits = (result.deviations.all() > 0).select(most_change * result.deviations.all() + slack, 0);
  result.removed.all() = result.removed.all().min(limits).max(-limits);

  FloatGrid brightness(values.size(), 1);
  brightness.all() = (values.table() - result.removed.table()).rowwise().mean();
  inpaint(brightness);
  const FloatGrid around = box_mean(brightness, 1);
  std::vector<Residual> residuals(values.elements());
  for (int x = 0; x < values.elements(); ++x) {
    const auto scaled =
        result.removed.table().row(x) / (result.deviations.table().row(x) + slack / most_change + 1e-20F);
    residuals[x] = {scaled.mean(), scaled.square().mean(), *brightness[x] - *around[x]};
  }
  const Pool pool = [&](Signal& terms) {
    FloatGrid floats(values.size(), int(terms.cols()));
    floats.table() = terms.cast<float>();
    terms = box_mean(std::move(floats), values.size()[2] > 1 ? 2 : 5).table().cast<double>();
  };
  result.removed.table().colwise() *= check_residual(pool, residuals).cast<float>();

  result.held_back = FloatGrid(values.size(), values.channels());
  result.held_back.all() = (2 * result.removed.all().abs() < wished && result.deviations.all() > 0).cast<float>();
}

}  // namespace selvage::detail::grid_denoising
