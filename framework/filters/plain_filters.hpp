#pragma once

#include <selvage/detail/range_view.hpp>

/// The filters as the paper states them, for signals with no missing value. The rest of this folder computes the same
/// in floats, vector code and parallel, and is tested against these.
namespace selvage::plain {

/// The paper's T: it blurs each column over the domain.
using BlurOperator = std::function<Signal(const Signal&)>;

/// Algorithm 1. It averages f₁ over the nearby elements whose guide f₂ is close to the query q, which in the paper is
/// f₂. With the samples pᵢ, their partition of unity φᵢ, and gᵢ = K(f₂, pᵢ), the result is
///
///   Σᵢ φᵢ(q) · T[f₁·gᵢ]  /  Σᵢ φᵢ(q) · T[gᵢ]
template <Range R>
Signal cross_bilateral(const BlurOperator& T, const R& range, const Signal& f1, const Signal& f2, const Signal& query) {
  const Signal& p = range.samples();
  const auto K = detail::RangeView(range).kernel;
  Signal phi = Signal::Zero(f1.rows(), p.rows());  // φᵢ(query(x))
  for (Index x = 0; x < f1.rows(); ++x) {
    std::vector<SampleWeight> weights;
    range.partition(detail::row(query, x), weights);
    for (const auto [i, weight] : weights) phi(x, i) += weight;
  }

  Signal numerator = Signal::Zero(f1.rows(), f1.cols());
  Eigen::ArrayXd denominator = Eigen::ArrayXd::Zero(f1.rows());
  for (Index i = 0; i < p.rows(); ++i) {
    Eigen::ArrayXd g(f1.rows());
    for (Index x = 0; x < f1.rows(); ++x) g[x] = K(detail::row(f2, x), detail::row(p, i));
    const Signal blurred_numerator = T(f1.colwise() * g), blurred_denominator = T(g);
    numerator += blurred_numerator.colwise() * phi.col(i);
    denominator += blurred_denominator.col(0) * phi.col(i);
  }
  return numerator.colwise() / denominator;
}

/// Mean shift: f⁽⁰⁾ = f, and f⁽ᵏ⁺¹⁾ is the cross bilateral of f with the query f⁽ᵏ⁾. Values are lifted into a vector
/// space to be averaged, and each mean is projected back onto the range.
template <Range R>
Signal mean_shift(const BlurOperator& T, const R& range, const Signal& f, int iterations) {
  Signal lifted(f.rows(), range.lifted_size(f.cols())), iterate = f;
  for (Index x = 0; x < f.rows(); ++x) range.lift(detail::row(f, x), detail::row(lifted, x));
  for (int k = 0; k < iterations; ++k) {
    const Signal means = plain::cross_bilateral(T, range, lifted, f, iterate);
    for (Index x = 0; x < f.rows(); ++x) range.project(detail::row(means, x), detail::row(iterate, x));
  }
  return iterate;
}

/// The bilateral is the first step of mean shift.
template <Range R>
Signal bilateral(const BlurOperator& T, const R& range, const Signal& f) {
  return plain::mean_shift(T, range, f, 1);
}

}  // namespace selvage::plain
