// The three-term recurrence Tₖ₊₁ = 2 S Tₖ − Tₖ₋₁, for S = 2 A⁻¹L / bound − 1.

#include <optional>

#include <selvage/detail/pack.hpp>
#include <selvage/detail/threads.hpp>

#include "polynomials.hpp"
#include "solvers/wavefront.hpp"

namespace selvage::detail {
namespace {

/// Tₖ lies in workspace panel k mod 2, and each filter's sum in one of those that follow.
class PanelRecurrence {
 public:
  PanelRecurrence(const Rows& rows, double bound, const Eigen::ArrayXXd& coefficients)
      : rows_(rows), coefficients_(coefficients.cast<float>()), entries_(rows.weight.size()), own_(rows.size()) {
    for_each_index(rows.size(), rows.ranks.threads(), [&](Index i) {
      const double scale = 1 / (bound * rows.mass[i]);
      own_[i] = rows.absorption.empty() ? 0 : float(scale * rows.absorption[i]);
      for (Index k = rows.start[i]; k < rows.start[i + 1]; ++k) entries_[k] = float(scale * rows.weight[k]);
    });
    if (!rows.stencil) wavefront_.emplace(rows);
    rows.workspace->reserve(2 + int(coefficients.cols()), rows.size() + rows.halo.ghosts());
  }

  /// source(i, lanes) writes a row of the input, and sink(i, j, lanes) reads one of filter j's result.
  template <class Source, class Sink>
  void run(const Source& source, const Sink& sink) const {
    const int count = int(coefficients_.rows());
    const auto sweep = [&](int s, Index begin, Index end) {
      check_stop();
      for (Index i = begin; i < end && s == 0; ++i) source(i, rows_.panel(0)[i]);
      for (Index first = begin; first < end; first += run_length) step(s, first, std::min(first + run_length, end));
      for (Index i = begin; i < end && s + 1 == count; ++i) {
        for (int j = 0; j < coefficients_.cols(); ++j) sink(i, j, rows_.panel(2 + j)[i]);
      }
    };
    const auto read_by = [&](int s) { return rows_.panel((s + 1) % 2); };
    if (wavefront_) {
      return wavefront_->run({count, sweep, [&](int s) { s > 0 ? rows_.halo.begin(read_by(s)) : void(); },
                              [&](int s) { s > 0 ? rows_.halo.end(read_by(s)) : void(); }});
    }
    for (int s = 0; s < count; ++s) {
      if (s > 0) rows_.halo.update(read_by(s));
      parallel_for(rows_.size(), rows_.ranks.threads(), [&](Index begin, Index end) { sweep(s, begin, end); });
    }
  }

 private:
  /// Writes Tₛ over Tₛ₋₂, and adds it to the sums.
  void step(int s, Index begin, Index end) const {
    Lanes *const next = rows_.panel(s % 2), *const last = rows_.panel((s + 1) % 2);
    std::array<Lanes, run_length> product;
    if (s > 0 && rows_.stencil) rows_.stencil->multiply(last, {begin, end}, product.data());
    vectorised([=, this, &product, stencil = bool(rows_.stencil), start = rows_.start.data(),
                column = rows_.column.data(), entry = entries_.data(), absorbed = own_.data()]<class V>() {
      for (Index i = begin; i < end && s > 0; ++i) {
        const V own(last[i]);
        V scaled = stencil ? V(product[i - begin]) : own * absorbed[i];
        // Differences keep a constant exact, and the sum at a hub accurate.
        for (Index k = start[i]; k < start[i + 1]; ++k) scaled += (own - last[column[k]]) * entry[k];
        (s == 1 ? scaled * 2 - own : scaled * 4 - own * 2 - next[i]).store(next[i]);
      }
      for (int j = 0; j < coefficients_.cols(); ++j) {
        Lanes* const sum = rows_.panel(2 + j);
        const float coefficient = coefficients_(s, j);
        for (Index i = begin; i < end; ++i) (V(next[i]) * coefficient + (s > 0 ? V(sum[i]) : V())).store(sum[i]);
      }
    });
  }

  const Rows& rows_;
  Eigen::ArrayXXf coefficients_;
  /// Of A⁻¹L / bound: the weights, and the absorption.
  std::vector<float> entries_, own_;
  std::optional<Wavefront> wavefront_;
};

}  // namespace

Signal sum_series(const Rows& rows, double bound, const Eigen::ArrayXXd& coefficients, const Signal& signal) {
  const Ranks& ranks = rows.ranks;
  const Index channels = signal.cols(), bands = coefficients.cols();
  // Floats hold each channel over its size. A constant is an eigenvector unless heat is absorbed, so it goes apart.
  Eigen::ArrayXd highs = Eigen::ArrayXd::Constant(channels, -HUGE_VAL), lows = highs;
  for (const auto& values : signal.rowwise()) {
    highs = highs.max(values.transpose());
    lows = lows.max(-values.transpose());
  }
  for (Eigen::ArrayXd* each : {&highs, &lows})
    reduce({each->data(), std::size_t(channels)}, MPI_MAX, ranks.across_parts());
  const bool absorbs = reduced(double(rows.absorption.size()), MPI_MAX, ranks.across_parts()) > 0;
  const Eigen::ArrayXd middles = (highs / 2 - lows / 2) * (absorbs ? 0 : 1);
  const Eigen::ArrayXd sizes = (highs - middles).max(lows + middles).max(1e-300), inverses = sizes.inverse();
  Eigen::ArrayXd at_zero = Eigen::ArrayXd::Zero(bands);
  for (Index k = 0; k < coefficients.rows(); ++k) at_zero += coefficients.row(k).transpose() * (k % 2 == 0 ? 1 : -1);

  Signal result(signal.rows(), channels * bands);
  if (ranks.groups() > 1) result.setZero();
  ranks.together([&] {
    without_deadlock(ranks, [&] {
      const PanelRecurrence recurrence(rows, bound, coefficients);
      const BlockRange own((channels + lane_count - 1) / lane_count, ranks.group(), ranks.groups());
      for (Index first = own.begin * lane_count; first < own.end * lane_count; first += lane_count) {
        const Index used = std::min<Index>(lane_count, channels - first);
        const auto part = [&](const Eigen::ArrayXd& all) { return all.segment(first, used); };
        recurrence.run(
            [&](Index i, Lanes& lanes) {
              lanes = {};
              const auto values = Eigen::ArrayXd::Map(&signal(rows.element[i], first), used);
              Eigen::ArrayXf::Map(lanes.data(), used) = ((values - part(middles)) * part(inverses)).cast<float>();
            },
            [&](Index i, int j, const Lanes& lanes) {
              double* const out = &result(rows.element[i], first * bands + j);
              for (Index c = 0; c < used; ++c)
                out[c * bands] = lanes[c] * sizes[first + c] + at_zero[j] * middles[first + c];
            });
      }
    });
  });
  reduce({result.data(), std::size_t(result.size())}, MPI_SUM, ranks.across_groups());
  return result;
}

Signal sum_series_plainly(const Rows& rows, double bound, const Eigen::ArrayXXd& coefficients, const Signal& signal) {
  Eigen::ArrayXd masses(rows.size()), product(rows.size());
  for (Index i = 0; i < rows.size(); ++i) masses[rows.element[i]] = rows.mass[i];
  std::vector<double> scratch;
  Signal result = Signal::Zero(signal.rows(), signal.cols() * coefficients.cols());
  for (Index c = 0; c < signal.cols(); ++c) {
    Eigen::ArrayXd term = signal.col(c), before = Eigen::ArrayXd::Zero(rows.size());
    for (Index k = 0; k < coefficients.rows(); ++k) {
      for (Index j = 0; j < coefficients.cols(); ++j)
        result.col(c * coefficients.cols() + j) += coefficients(k, j) * term;
      rows.multiply(0, 2 / bound, term.data(), product.data(), scratch);
      before = (k == 0 ? 1 : 2) * (product / masses - term) - before;
      before.swap(term);
    }
  }
  return result;
}

}  // namespace selvage::detail
