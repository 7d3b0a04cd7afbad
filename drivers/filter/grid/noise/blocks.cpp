#include "blocks.hpp"

#include <cmath>
#include <unsupported/Eigen/KroneckerProduct>

namespace selvage::detail::noise_estimation {
namespace {

std::array<int, 3> block_shape(const Grid& grid) {
  // Slices that lie far apart have little in common.
  const bool cubic = grid.size[2] >= 4 && grid.spacing[2] < 2.5 * std::min(grid.spacing[0], grid.spacing[1]);
  std::array<int, 3> shape{1, 1, 1};
  for (int round = 0; round < 6; ++round) {
    for (int axis = 0; axis < (cubic ? 3 : 2); ++axis) {
      if (2 * Index(shape[axis]) <= grid.size[axis] && shape[0] * shape[1] * shape[2] < most_in_block) shape[axis] *= 2;
    }
  }
  return shape;
}

std::array<int, 3> place_in(const std::array<int, 3>& box, Index number) {
  return {int(number % box[0]), int(number / box[0] % box[1]), int(number / box[0] / box[1])};
}

}  // namespace

BlockSample::BlockSample(const Slab& slab, const Signal& signal, const IndexRange& columns, Index most_blocks)
    : channels(int(columns.size())), shape(block_shape(slab.grid)) {
  const Grid& grid = slab.grid;
  // A spacing that is no whole number meets JPEG's blocks at every offset.
  for (double stride = shape[2] > 1 ? 2.1 : 3.1;; stride *= 1.05) {
    for (int axis = 0; axis < 3; ++axis) {
      const auto room = double(grid.size[axis] - shape[axis]);
      lattice[axis] = 1 + int(std::min(room / (shape[axis] > 1 ? stride : stride / 3), 1e6));
      spacing[axis] = lattice[axis] > 1 ? room / (lattice[axis] - 1) : 1;
    }
    if (double(lattice[0]) * lattice[1] * lattice[2] <= double(most_blocks)) break;
  }

  const int last = grid.dimension() - 1, reach = shape[last] - 1;
  const bool split = slab.ranks.parts() > 1;
  const Signal ghosts = split ? slab.ghosts(signal.middleCols(columns.begin, channels), reach) : Signal();
  const auto corner = [&](Index number, int axis) { return Index(lattice_place(number)[axis] * spacing[axis] + 1e-6); };
  std::vector<Index> own;
  for (Index number = 0; number < Index(lattice[0]) * lattice[1] * lattice[2]; ++number) {
    if (corner(number, last) >= slab.layers.begin && corner(number, last) < slab.layers.end) own.push_back(number);
  }
  values.resize(std::ssize(own), Index(length()) * channels);
  for (Index k = 0; k < values.rows(); ++k) {
    const std::array first{corner(own[k], 0), corner(own[k], 1), corner(own[k], 2)};
    for (int i = 0; i < length(); i += shape[0]) {
      const std::array<int, 3> within = place_in(shape, i);
      const Index row = slab.row_of({first[0], first[1] + within[1], first[2] + within[2]}, reach);
      for (int c = 0; c < channels; ++c) {
        for (int x = 0; x < shape[0]; ++x)
          block(k, c)[i + x] =
              row < signal.rows() ? signal(row + x, columns.begin + c) : ghosts(row + x - signal.rows(), c);
      }
    }
  }
  if (split) values = all_gather(values, slab.ranks.across_parts());
}

std::array<int, 3> BlockSample::lattice_place(Index number) const { return place_in(lattice, number); }

std::array<double, 3> BlockSample::centre(Index number) const {
  const std::array<int, 3> place = lattice_place(number);
  return {centre_along(0, place[0]), centre_along(1, place[1]), centre_along(2, place[2])};
}

BlockSpectra::BlockSpectra(const BlockSample& sample, const ValueFacts& facts)
    : unit(facts.quantum),
      means(facts.usable.size(), sample.channels),
      radii(sample.length()),
      halves(sample.length()) {
  const int length = sample.length();
  const auto axes = double(std::ranges::count_if(sample.shape, [](int side) { return side > 1; }));
  Eigen::MatrixXf basis = Eigen::MatrixXf::Ones(1, 1), slopes(length, 3);
  for (const int side : sample.shape) basis = Eigen::kroneckerProduct(cosine_basis(side), basis).eval();
  for (int k = 0; k < length; ++k) {
    const std::array<int, 3> place = place_in(sample.shape, k);
    double square = 0;
    for (int axis = 0; axis < 3; ++axis) {
      square += std::pow(8.0 * place[axis] / sample.shape[axis], 2);
      slopes(k, axis) = float(2 * place[axis] + 1 - sample.shape[axis]);
    }
    const int order = place[0] + place[1] + place[2];
    radii[k] = order < 2 ? 0 : float(std::sqrt(2 * square / axes));
    halves[k] = float(order % 2);
  }
  for (int axis = 0, first = 1; axis < 3; first *= sample.shape[axis++]) {
    if (sample.shape[axis] == 1) continue;
    const Eigen::VectorXf slope = slopes.col(axis).normalized();
    basis -= slope * (slope.transpose() * basis);
    basis.col(first) = slope;
  }

  Eigen::MatrixXf centred(length, count());
  for (int c = 0; c < sample.channels; ++c) {
    for (Index k = 0; k < count(); ++k) {
      const auto block = sample.block(facts.usable[k], c);
      means(k, c) = block.mean();
      const double factor = 1 / (unit * std::sqrt(facts.known[facts.usable[k]]));
      centred.col(k) = ((block - means(k, c)) * factor).min(1e15).max(-1e15).cast<float>();
    }
    coefficients.emplace_back(basis.transpose() * centred);
  }
}

}  // namespace selvage::detail::noise_estimation
