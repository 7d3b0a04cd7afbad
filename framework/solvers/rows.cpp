#include "rows.hpp"

#include <fmt/format.h>
#include <algorithm>

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/threads.hpp>
#include <selvage/error.hpp>

#include "breadth_first_order.hpp"

namespace selvage::detail {
namespace {

/// Copies `lists` into `rows`, in the order of rows.element.
void reorder(const Neighbours& lists, const std::vector<int>& row_of, Rows& rows) {
  const Index size = lists.size();
  const auto degree = [&](Index i) { return lists.start[i + 1] - lists.start[i]; };
  rows.three_wide = true;
  for (Index i = 0; i < size; ++i) rows.three_wide = rows.three_wide && degree(i) <= 3;
  rows.start.resize(size + 1);
  for (Index i = 0; i < size; ++i) rows.start[i + 1] = rows.start[i] + (rows.three_wide ? 3 : degree(rows.element[i]));
  rows.column.resize(rows.start.back());
  rows.weight.resize(rows.start.back());
  for_each_index(size, rows.ranks.threads(), [&](Index i) {
    lists.prefetch(rows.element, i, true);
    Index from = lists.start[rows.element[i]];
    const Index end = lists.start[rows.element[i] + 1];
    for (Index k = rows.start[i]; k < rows.start[i + 1]; ++k, ++from) {
      const int column = from < end ? lists.column[from] : rows.element[i];
      rows.column[k] = column < size ? row_of[column] : column;
      rows.weight[k] = from < end ? lists.weight[from] : 0;
    }
  });
}

/// Checks that L is symmetric across the parts, as the solvers assume: both parts must list an edge between them.
void check_shared_edges(const Rows& rows) {
  std::vector<double> balance(rows.size() + rows.halo.ghosts(), 0.0), scale(rows.size(), 0.0);
  for (Index i = 0; i < rows.blocks[1]; ++i) {
    for (Index k = rows.start[i]; k < rows.start[i + 1]; ++k) {
      if (rows.column[k] < rows.size()) continue;
      balance[rows.column[k]] += std::abs(rows.weight[k]);
      balance[i] -= std::abs(rows.weight[k]);
      scale[i] += std::abs(rows.weight[k]);
    }
  }
  rows.halo.add_to_owners(balance.data());
  rows.ranks.together([&] {
    for (Index i = 0; i < rows.size(); ++i) {
      if (std::abs(balance[i]) <= 1e-6 * scale[i]) continue;
      throw InputError(fmt::format("the parts disagree on the edges of element {}: both must list an edge between them",
                                   rows.part_starts[rows.ranks.part()] + rows.element[i]));
    }
  });
}

}  // namespace

double largest_diagonal(const Rows& rows, double time) {
  double largest = 0;
  for (Index i = 0; i < rows.size(); ++i) largest = std::max(largest, rows.mass[i] + time * rows.diagonal(i));
  largest = reduced(largest, MPI_MAX, rows.ranks.across_parts());
  return largest > 0 ? largest : 1;
}

Rows::Rows(const Laplacian& laplacian, Ranks all_ranks)
    : ranks(std::move(all_ranks)), part_starts(offsets(laplacian.masses.size(), ranks.across_parts())) {
  const LogEvent event("SelvageRows");
  const Index count = laplacian.masses.size();
  const double longest = reduced(double(count), MPI_MAX, ranks.across_groups());
  std::vector<Index> ghosts;
  std::vector<int> row_of;
  ranks.together([&] {
    if (double(count) != longest) throw InputError("the sample groups were given different domains");
    check_laplacian(laplacian, part_starts[ranks.part()], part_starts.back());
    const Neighbours lists = list_neighbours(laplacian, part_starts[ranks.part()], ghosts);
    BreadthFirstOrder levels(lists, ranks.parts() > 1);
    element = std::move(levels.order);
    blocks = std::move(levels.blocks);
    widest_level = levels.widest;
    components = std::move(levels.components);
    row_of.resize(count + std::ssize(ghosts));
    for (int i = 0; i < count; ++i) row_of[element[i]] = i;
    reorder(lists, row_of, *this);
  });

  // An element with no mass takes its neighbours' mean. It gets a tiny mass, so that the matrix is not singular where
  // those have none either.
  const double heaviest = reduced(count == 0 ? 0 : laplacian.masses.maxCoeff(), MPI_MAX, ranks.across_parts());
  mass.reserve(count);
  const double tiny_mass = heaviest > 0 ? 1e-8 * heaviest : 1;
  for (const int x : element) mass.push_back(laplacian.masses[x] > 1e-13 * heaviest ? laplacian.masses[x] : tiny_mass);
  if (laplacian.absorption.size() > 0) {
    for (const int x : element) absorption.push_back(laplacian.absorption[x]);
  }
  const bool negative =
      std::any_of(weight.begin(), weight.end(), [](double w) { return w < 0; }) || (laplacian.absorption < 0).any();
  negative_weights = on_any_rank(negative, ranks.across_parts());

  if (ranks.parts() == 1) return;
  // The owners have reordered their rows too, so ask them where each ghost went.
  std::vector<PetscSFNode> sources = locate(ghosts, part_starts);
  Halo(ranks.across_parts(), count, sources).update(row_of.data());
  for (std::size_t g = 0; g < sources.size(); ++g) sources[g].index = row_of[count + g];
  halo = Halo(ranks.across_parts(), count, sources);
  check_shared_edges(*this);
}

void Rows::multiply(double with_mass, double time, const double* x, double* y, std::vector<double>& scratch) const {
  const Index count = size();
  if (apply) {
    apply({x, x + count}, {y, y + count});
    for (Index i = 0; i < count; ++i) y[i] = with_mass * mass[i] * x[i] + time * y[i];
    return;
  }
  scratch.resize(count + halo.ghosts());
  double* u = scratch.data();
  for (Index i = 0; i < count; ++i) u[i] = x[element[i]];
  halo.update(u);
  if (stencil) {
    stencil->multiply(u, {0, count}, y);
    for (Index i = 0; i < count; ++i) y[i] = with_mass * x[i] + time * y[i];
    return;
  }
  for (Index i = 0; i < count; ++i) {
    double sum = absorption.empty() ? 0 : absorption[i] * u[i];
    for (Index k = start[i]; k < start[i + 1]; ++k) sum += weight[k] * (u[i] - u[column[k]]);
    y[element[i]] = with_mass * mass[i] * u[i] + time * sum;
  }
}

}  // namespace selvage::detail
