#include "stencil_chebyshev.hpp"

#include <selvage/detail/pack.hpp>
#include <selvage/detail/threads.hpp>

namespace selvage::detail {

StencilChebyshev::StencilChebyshev(const Rows& rows, double time, double tolerance)
    : rows_(rows), spectrum_(1, 1 + time * rows.stencil->largest_eigenvalue()), plan_(spectrum_, tolerance) {}

bool StencilChebyshev::suits(const Stencil& stencil, double time) { return time * stencil.largest_eigenvalue() < 1e4; }

void StencilChebyshev::solve(const Source& source, const Sink& sink, const BlockRange& /*wanted*/) const {
  rows_.workspace->reserve(3, rows_.size() + rows_.halo.ghosts());
  const PanelMemory& panels = *rows_.workspace;
  const auto damping = static_cast<float>(2 / (spectrum_.low + spectrum_.high));
  const int count = static_cast<int>(plan_.omega.size());
  ChebyshevPlan::Norms norms;

  // Iterate s lies in panel s mod 2, and f in the third. The first two iterates are zero and damping · f.
  parallel_for(rows_.size(), rows_.ranks.threads(), [&](Index begin, Index end) {
    source(begin, end, panels[2] + begin);
    Lanes squares;
    vectorised([=, &squares, zeroth = panels[0], first = panels[1], right = panels[2]]<class V>() {
      V sum;
      for (Index i = begin; i < end; ++i) {
        const V value = V(right[i]) * damping;
        value.store(first[i]);
        V().store(zeroth[i]);
        sum += value * value;
      }
      sum.store(squares);
    });
    norms.add(ChebyshevPlan::first_residual, squares);
  });
  for (int s = 1; s < count; ++s) {
    Lanes *u = panels[s % 2], *other = panels[1 - s % 2];
    rows_.halo.update(u);
    parallel_for(rows_.size(), rows_.ranks.threads(), [&](Index begin, Index end) {
      std::array<Lanes, run_length> product;
      rows_.stencil->multiply(u, {begin, end}, product.data());
      Lanes squares[2];
      vectorised([=, &squares, &product, right = panels[2], time = float(spectrum_.high - 1),
                  omega = plan_.omega[s]]<class V>() {
        V residuals, values;
        for (Index i = begin; i < end; ++i) {
          const V change = (V(right[i]) - u[i] - V(product[i - begin]) * time) * damping;
          const V next = change + u[i], before = other[i];
          residuals += change * change;
          values += next * next;
          ((next - before) * omega + before).store(other[i]);
        }
        residuals.store(squares[0]);
        values.store(squares[1]);
      });
      if (s + 1 < count) return;
      norms.add(ChebyshevPlan::last_residual, squares[0]);
      norms.add(ChebyshevPlan::solution, squares[1]);
      sink(begin, end, other + begin);
    });
  }
  plan_.check(norms, rows_.ranks.across_parts());
}

}  // namespace selvage::detail
