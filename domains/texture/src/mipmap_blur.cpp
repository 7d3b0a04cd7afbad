#include <numeric>

#include <selvage/detail/pack.hpp>
#include <selvage/detail/threads.hpp>
#include <selvage/error.hpp>

#include "atlas.hpp"

namespace selvage {
namespace detail {

/// A panel as an image, padded with zeros so that no read needs a test of bounds.
struct MipLevel {
  static constexpr Index margin = 2;

  MipLevel(Index columns, Index rows) : width(columns), height(rows), cells(stride() * (rows + 2 * margin)) {}
  Index stride() const { return width + 2 * margin; }
  Lanes* at(Index x, Index y) { return &cells[(y + margin) * stride() + x + margin]; }

  Index width, height;
  std::vector<Lanes> cells;
};

}  // namespace detail
namespace {

using detail::Lanes, detail::MipLevel;

/// The variance along each axis, in texels², of downsampling to a level with the kernel (1 3 3 1)/8 and reading it
/// bilinearly.
double level_variance(int level) { return level == 0 ? 0 : (5 * std::ldexp(1.0, 2 * level) - 2) / 12; }

}  // namespace

class MipmapBlur::Pyramid {
 public:
  Pyramid(const detail::Atlas& atlas, double sigma, int threads) : threads_(threads) {
    const int top = std::max(1, int(std::ceil(std::log2(double(std::max(atlas.width, atlas.height))))));
    int highest = 1;
    taps_.reserve(atlas.texels.size());
    for (std::size_t x = 0; x < atlas.texels.size(); ++x) {
      const double area = atlas.triangles[atlas.owners[x]].texel_area, variance = sigma * sigma / area;
      int level = 0;
      while (level + 1 < top && level_variance(level + 1) < variance) ++level;
      const auto upper = float(
          std::min(1.0, (variance - level_variance(level)) / (level_variance(level + 1) - level_variance(level))));
      const auto mass = float(std::clamp(area / (atlas.texel_size * atlas.texel_size), 1e-12, 1e12));
      taps_.push_back(
          {int(atlas.texels[x] % atlas.width), int(atlas.texels[x] / atlas.width), level, mass, {1 - upper, upper}});
      highest = std::max(highest, level + 1);
    }
    levels_.emplace_back(atlas.width, atlas.height);
    for (int k = 0; k < highest; ++k) levels_.emplace_back((levels_[k].width + 1) / 2, (levels_[k].height + 1) / 2);

    // Normalised convolution: each level is divided by the blurred masses, so that uncovered texels have no weight.
    for (const Tap& tap : taps_) levels_[0].at(tap.x, tap.y)->fill(tap.mass);
    downsample();
    detail::parallel_for(std::ssize(taps_), threads_, [&](Index begin, Index end) {
      detail::vectorised([&]<class V>() {
        for (Index x = begin; x < end; ++x) {
          for (const int k : {0, 1}) taps_[x].shares[k] /= sample<V>(taps_[x], k).sum() / detail::lane_count;
        }
      });
    });
  }

  void write(Index begin, Index end, const Lanes* rows) {
    detail::vectorised([&]<class V>() {
      for (Index x = begin; x < end; ++x)
        (V(rows[x - begin]) * taps_[x].mass).store(*levels_[0].at(taps_[x].x, taps_[x].y));
    });
  }

  void downsample() {
    for (std::size_t k = 1; k < levels_.size(); ++k) {
      MipLevel &fine = levels_[k - 1], &coarse = levels_[k];
      detail::on_threads(threads_, [&](int thread) {
        const detail::BlockRange rows(coarse.height, thread, threads_);
        detail::vectorised([&]<class V>() {
          for (Index y = rows.begin; y < rows.end; ++y) {
            const auto column = [&](Index x) {
              return (V(*fine.at(x, 2 * y)) + V(*fine.at(x, 2 * y + 1))) * 3.0F + V(*fine.at(x, 2 * y - 1)) +
                     V(*fine.at(x, 2 * y + 2));
            };
            V a = column(-1), b = column(0);
            for (Index x = 0; x < coarse.width; ++x) {
              const V c = column(2 * x + 1), d = column(2 * x + 2);
              (((b + c) * 3.0F + a + d) * (1.0F / 64)).store(*coarse.at(x, y));
              a = c;
              b = d;
            }
          }
        });
      });
    }
  }

  void read(Index begin, Index end, Lanes* rows) {
    detail::vectorised([&]<class V>() {
      for (Index x = begin; x < end; ++x) {
        const Tap& tap = taps_[x];
        (sample<V>(tap, 0) * tap.shares[0] + sample<V>(tap, 1) * tap.shares[1]).store(rows[x - begin]);
      }
    });
  }

 private:
  /// An element's texel, and the weights with which it reads `level` and the next.
  struct Tap {
    int x, y, level;
    float mass;
    std::array<float, 2> shares;
  };

  template <class V>
  [[gnu::always_inline]] V sample(const Tap& tap, int above) {
    const int level = tap.level + above;
    // The texel's centre, in halves of a texel, from the centre of the level's first cell.
    const Index cell = Index(2) << level, x = 2 * Index(tap.x) + 1 - cell / 2, y = 2 * Index(tap.y) + 1 - cell / 2;
    const float scale = 1 / float(cell), right = float(x & (cell - 1)) * scale, down = float(y & (cell - 1)) * scale;
    const Lanes* upper = levels_[level].at(x >> (level + 1), y >> (level + 1));
    const Lanes* lower = upper + levels_[level].stride();
    return (V(upper[0]) * (1 - right) + V(upper[1]) * right) * (1 - down) +
           (V(lower[0]) * (1 - right) + V(lower[1]) * right) * down;
  }

  int threads_;
  std::vector<Tap> taps_;
  std::vector<MipLevel> levels_;
};

MipmapBlur::MipmapBlur(const TextureMap& map, MipmapOptions options, Ranks ranks)
    : elements_(map.texels().size()), options_(std::move(options)), ranks_(std::move(ranks)) {
  if (ranks_.parts() != 1) throw InputError("the MIP-map blur needs the texture in one part");
  if (!std::isfinite(options_.sigma) || options_.sigma < 0) throw InputError("sigma must be finite, and not negative");
  std::iota(elements_.begin(), elements_.end(), 0);
  pyramid_ = std::make_shared<Pyramid>(*map.atlas_, options_.sigma, ranks_.threads());
}

// A panel is never split, since every group that drained some of it would have to fill all of it.
void MipmapBlur::apply(Index panels, const Fill& fill, const Drain& drain, Sharing /*sharing*/) const {
  const detail::BlockRange own(panels, ranks_.group(), ranks_.groups());
  ranks_.together([&] {
    for (Index panel = own.begin; panel < own.end; ++panel) {
      detail::parallel_for(size(), ranks_.threads(), [&](Index begin, Index end) {
        std::array<Lanes, detail::run_length> rows;
        fill({panel, panel + 1}, std::span(elements_).subspan(begin, end - begin), rows.data());
        pyramid_->write(begin, end, rows.data());
      });
      pyramid_->downsample();
      detail::parallel_for(size(), ranks_.threads(), [&](Index begin, Index end) {
        std::array<Lanes, detail::run_length> rows;
        pyramid_->read(begin, end, rows.data());
        drain({panel, panel + 1}, std::span(elements_).subspan(begin, end - begin), rows.data());
      });
      if (options_.progress) options_.progress(double(panel + 1 - own.begin) / double(own.size()));
    }
  });
}

}  // namespace selvage
