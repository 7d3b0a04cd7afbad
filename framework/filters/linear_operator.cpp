#include <selvage/linear_operator.hpp>

#include <selvage/error.hpp>
#include <selvage/function_blur.hpp>

namespace selvage {

LinearOperator::LinearOperator(double identity, const std::vector<Term>& terms) {
  const auto add = [&](double weight, std::optional<detail::SharedBlur> blur) {
    if (!std::isfinite(weight)) throw InputError("an operator's weights must be finite");
    parts_.push_back({Eigen::ArrayXd::Constant(1, weight), std::move(blur)});
  };
  add(identity, std::nullopt);
  for (const Term& term : terms) add(term.weight, term.blur);
}

LinearOperator::LinearOperator(const Eigen::SparseMatrix<double>& matrix, const Ranks& ranks) {
  if (matrix.rows() != matrix.cols() || !std::isfinite(matrix.sum()) || ranks.parts() > 1)
    throw InputError("an operator's matrix must be square and finite, and its domain in one part");
  parts_.push_back({Eigen::ArrayXd::Zero(matrix.rows()), std::nullopt});
  for (const double sign : {1.0, -1.0}) {
    const auto half = std::make_shared<const Eigen::SparseMatrix<double>>(
        matrix.unaryExpr([=](double entry) { return std::max(sign * entry, 0.0); }));
    const Eigen::ArrayXd sums = *half * Eigen::VectorXd::Ones(matrix.cols());
    // Each blur gives an element a small weight of its own, or its denominator would vanish where all its neighbours
    // lie across an edge. The identity's term subtracts that again.
    constexpr double own = 0.05;
    const Eigen::ArrayXd inverses = (sums > 0).select(sums.inverse(), 0);
    const auto blur = [=](const Signal& fields) -> Signal {
      return own * fields + Eigen::MatrixXd(*half * fields.matrix()).array().colwise() * inverses;
    };
    parts_[0].weights -= sign * own * sums;
    parts_.push_back({sign * (1 + own) * sums, FunctionBlur(matrix.rows(), blur, ranks)});
  }
}

Signal detail::operate(const LinearOperator& spatial, const Signal& signal, const Signal& guide,
                       const std::function<Signal(const Blur&)>& mean) {
  Signal result = Signal::Zero(signal.rows(), signal.cols());
  // The blurs go first, because they check the signal's shape.
  std::for_each(spatial.parts_.rbegin(), spatial.parts_.rend(), [&](const LinearOperator::Part& part) {
    const Signal blurred = part.blur ? mean(*part.blur) : Signal();
    const Signal& term = part.blur ? blurred : signal;
    part.weights.size() == 1 ? result += term * part.weights[0] : result += term.colwise() * part.weights;
  });
  for (Index x = 0; x < signal.rows(); ++x) {
    if (!is_present(row(signal, x)) || (x < guide.rows() && !is_present(row(guide, x)))) result.row(x) = signal.row(x);
  }
  return result;
}

}  // namespace selvage
