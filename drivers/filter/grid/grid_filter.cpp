#include <selvage/detail/grid_filter.hpp>

#include <cmath>

namespace selvage::detail {
namespace {

/// The coarse element that a fine one's centre lies in.
Index covering(Index fine, Index fine_size, Index coarse_size) {
  return (2 * fine + 1) * coarse_size / (2 * fine_size);
}

}  // namespace

Blurs grid_blurs(const Slab& slab, std::optional<Summation> summation, const Job& job) {
  const auto gaussians = [&](Summation way) {
    return [slab, way, &job](double sigma) {
      return std::make_unique<GaussianBlur>(slab.grid, GaussianOptions{sigma, way, job.progress}, slab.ranks);
    };
  };
  Blurs blurs = summation ? Blurs{gaussians(*summation)} : heat_steps(grid_laplacian(slab.grid, slab.ranks), job);
  if (summation && summation != Summation::sampled) blurs.make_direct = gaussians(Summation::direct);
  blurs.spacing = slab.grid.shortest_side();
  blurs.extent = slab.grid.diagonal();
  // The error then stays well below the rounding of eight bits.
  if (summation) blurs.sample_spacing = 0.95;
  return blurs;
}

bool is_finer(const Grid& fine, const Grid& coarse) {
  // Either may have been made from the other, with its sizes rounded.
  double least = 0, most = std::numeric_limits<double>::infinity();
  for (int axis = 0; axis < coarse.dimension(); ++axis) {
    const auto size = double(coarse.size[axis]), finer = double(fine.size[axis]);
    if (finer < 1.2 * size) return false;
    least = std::max(least, finer / (size + 0.5));
    most = std::min(most, finer / (size - 0.5));
  }
  return least <= most && fine.dimension() == coarse.dimension();
}

Refinement::Refinement(const Grid& coarse, const Slab& fine) : coarse_(coarse), fine_(fine) {}

IndexRange Refinement::layers() const {
  const auto layer = [&](Index fine) { return covering(fine, fine_.grid.layers(), coarse_.layers()); };
  return fine_.layers.size() == 0 ? IndexRange{0, 0}
                                  : IndexRange{layer(fine_.layers.begin), layer(fine_.layers.end - 1) + 1};
}

template <class Visit>
void Refinement::for_each_element(const Visit& visit) const {
  struct Source {
    Index place;
    bool central;
  };
  std::array<std::vector<Source>, 3> sources;
  for (int axis = 0; axis < 3; ++axis) {
    const Index fine_size = fine_.grid.size[axis], size = coarse_.size[axis];
    const bool across_layers = axis == coarse_.dimension() - 1;
    const IndexRange own = across_layers ? IndexRange(fine_.layers) : IndexRange{0, fine_size};
    for (Index i = own.begin; i < own.end; ++i) {
      const Index source = covering(i, fine_size, size);
      sources[axis].push_back({source - (across_layers ? layers().begin : 0),
                               std::abs((2 * i + 1) * size - (2 * source + 1) * fine_size) <= size});
    }
  }
  Index next = 0;
  for (const Source z : sources[2]) {
    for (const Source y : sources[1]) {
      for (const Source x : sources[0])
        visit(next++, (z.place * coarse_.size[1] + y.place) * coarse_.size[0] + x.place,
              x.central && y.central && z.central);
    }
  }
}

Signal Refinement::spread(const Signal& coarse) const {
  Signal fine(fine_.size(), coarse.cols());
  for_each_element([&](Index x, Index source, bool /*central*/) { fine.row(x) = coarse.row(source); });
  return fine;
}

void Refinement::keep_centres(Signal& fine) const {
  for_each_element([&](Index x, Index /*source*/, bool central) {
    if (!central) fine.row(x) = missing;
  });
}

}  // namespace selvage::detail
