#pragma once

#include <selvage/texture.hpp>

#include "grid/grid_values.hpp"
#include "grid/scalars.hpp"
#include "signals/domain_signal.hpp"

namespace selvage::detail {

/// An image on the texels that the option `mesh` covers.
class TextureSignal : public DomainSignal {
 public:
  TextureSignal(const Dataset& data, Call& call);

  std::string elements() const override { return "texels"; }
  Scale scale() const override { return {map_->texel_size(), diagonal_}; }
  Field signal() const override { return {covered(image_, missing_), in_}; }
  Field field(const Input& input) const override;
  Laplacian laplacian() override { return map_->laplacian(); }
  Dataset with_signal(Signal values, Call& call) override;
  Signal laid_out(Signal rows) const override;
  std::shared_ptr<const ScalarOutput> scalars() const override {
    return std::make_shared<GridScalars>(grid(), image_.source());
  }

  const TextureMap& map() const { return *map_; }
  const Grid& grid() const { return image_.header().grid; }

 private:
  IndexRange all_rows() const { return {0, grid().layers()}; }
  Signal covered(const GridValues& image, std::optional<double> mark) const;
  void lay_on_mesh(Call& call);

  std::string in_;
  const FilterOptions& options_;
  std::optional<double> missing_;
  int gutter_ = 0;
  GridValues image_;
  std::optional<TextureMap> map_;
  double diagonal_ = 0;
};

/// filter() and enhance() of a texture under a MipmapBlur. Collective.
void filter_by_mipmap(const Dataset& data, Call& call, Method method);

}  // namespace selvage::detail
