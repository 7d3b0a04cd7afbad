#pragma once

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include <selvage/detail/blur.hpp>
#include <selvage/grid.hpp>
#include <selvage/laplacian.hpp>
#include <selvage/mesh_texture.hpp>

namespace selvage {

namespace detail {
struct Atlas;
}

/// A texture image as it lies on a mesh. It is a Domain, whose elements are the texels that the faces cover. The image
/// repeats outside 0…1, and v = 0 is its last row. Copies are cheap.
class TextureMap {
 public:
  /// Lays an image of the grid's size on the listed faces. Throws InputError if a face or its coordinates are missing,
  /// if they cover no texel, or if they repeat the image too often to visit.
  TextureMap(const Mesh& mesh, const CornerCoordinates& corners, std::span<const int> faces, const Grid& image);

  /// Each element's row in the image, ascending.
  std::span<const int> texels() const;
  /// The side of a square with a texel's mean area on the surface.
  double texel_size() const;

  /// The surface's Laplacian, pulled back to the texels, in the mesh's units. No weight is negative. A texel that
  /// several faces share has the masses and the edges of all.
  Laplacian laplacian() const;

  /// Where each element lies, and its triangle's unit normal. A shared texel has those of one of its places.
  Signal positions() const;
  Signal normals() const;

  /// The elements' rows of an image. Throws InputError if it has another size.
  Signal gather(const Signal& image) const;
  /// Puts the elements' rows into an image, and into the uncovered texels up to `gutter` steps from them. A missing
  /// row changes nothing. Throws InputError if the shapes do not fit.
  void scatter(const Signal& values, Signal& image, int gutter = 4) const;

 private:
  friend class MipmapBlur;
  std::shared_ptr<const detail::Atlas> atlas_;
};

struct MipmapOptions {
  /// In the mesh's units.
  double sigma = 0;
  /// Called now and then with the fraction of the current filter that is done.
  std::function<void(double)> progress = {};
};

/// A quick approximation of a HeatStep on a TextureMap: a MIP-map, read trilinearly at the level that matches sigma
/// over each texel's size on the surface. It is isotropic in the image and not on the surface, and does not cross
/// seams. Copies share their working memory, so use them from one thread at a time.
class MipmapBlur : public detail::PanelBlur {
 public:
  /// Throws InputError for ranks with several parts, and for a sigma that is negative or not finite.
  MipmapBlur(const TextureMap& map, MipmapOptions options, Ranks ranks = default_ranks());

  const Ranks& ranks() const override { return ranks_; }
  Index size() const override { return std::ssize(elements_); }
  std::string solver() const override { return "mipmap"; }

 private:
  std::shared_ptr<const Blur> clone() const override { return std::make_shared<MipmapBlur>(*this); }
  void apply(Index panels, const Fill& fill, const Drain& drain, Sharing sharing) const override;

  class Pyramid;

  std::shared_ptr<Pyramid> pyramid_;
  std::vector<int> elements_;
  MipmapOptions options_;
  Ranks ranks_;
};

}  // namespace selvage
