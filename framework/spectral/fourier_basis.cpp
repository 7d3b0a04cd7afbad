#include <selvage/spectral.hpp>

#include <Spectra/SymEigsSolver.h>
#include <fmt/format.h>
#include <Eigen/Eigenvalues>
#include <Eigen/SparseCholesky>
#include <numeric>

#include <selvage/detail/memory.hpp>
#include <selvage/detail/threads.hpp>

#include "solvers/rows.hpp"

namespace selvage {
namespace {

using SymmetricMatrix = Eigen::SparseMatrix<double>;

/// Eigenvalues in rising order, and a column for each.
struct Eigenpairs {
  Eigen::VectorXd values;
  Eigen::MatrixXd vectors;
};

/// A^(−½) L A^(−½) / bound, whose eigenvalues lie from zero to one.
SymmetricMatrix symmetric_form(const detail::Rows& rows, double bound) {
  std::vector<Eigen::Triplet<double>> entries;
  for (int i = 0; i < rows.size(); ++i) {
    entries.emplace_back(i, i, rows.diagonal(i) / rows.mass[i] / bound);
    for (Index k = rows.start[i]; k < rows.start[i + 1]; ++k) {
      const int j = rows.column[k];
      entries.emplace_back(i, j, -rows.weight[k] / (std::sqrt(rows.mass[i]) * std::sqrt(rows.mass[j])) / bound);
    }
  }
  SymmetricMatrix matrix(rows.size(), rows.size());
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

/// For Spectra: an operator whose largest eigenvalues are the matrix's lowest, but for those that are known. It is the
/// inverse of the shifted matrix if that is cheap to factorise, and else one less the matrix.
class LowestFirst {
 public:
  using Scalar = double;

  LowestFirst(const SymmetricMatrix& matrix, bool inverts, const Eigen::MatrixXd& known)
      : matrix_(matrix), inverts_(inverts), known_(known) {
    if (!inverts) return;
    // Well below the usual lowest eigenvalues, and well above the rounding of the largest.
    Eigen::VectorXd diagonal = matrix.diagonal();
    std::ranges::nth_element(diagonal, diagonal.begin() + rows() / 2);
    factors_.setShift(std::max(0.01 * diagonal[rows() / 2] / double(rows()), 1e-14));
    if (factors_.compute(matrix).info() != Eigen::Success) throw Error("the Laplacian could not be factorised");
  }

  Index rows() const { return matrix_.rows(); }
  Index cols() const { return rows(); }

  void perform_op(const double* in, double* out) const {
    detail::check_stop();
    const Eigen::VectorXd x = deflated(Eigen::VectorXd::Map(in, rows()));
    Eigen::VectorXd::Map(out, rows()) = deflated(inverts_ ? factors_.solve(x).eval() : (x - matrix_ * x).eval());
  }

  Eigen::VectorXd deflated(const Eigen::VectorXd& x) const { return x - known_ * (known_.transpose() * x); }

 private:
  const SymmetricMatrix& matrix_;
  bool inverts_;
  const Eigen::MatrixXd& known_;
  Eigen::SimplicialLDLT<SymmetricMatrix> factors_;
};

/// Up to `wanted` of the operator's leading eigenpairs. Where the matrix has fewer distinct eigenvalues than the basis
/// has vectors, as on a complete graph, Lanczos's method breaks down. So only sound pairs are kept, and a smaller basis
/// is tried if there are none.
Eigenpairs lanczos_run(const SymmetricMatrix& matrix, LowestFirst& lowest_first, Index wanted, Index seed) {
  const Index size = matrix.rows();
  const Eigen::VectorXd start = lowest_first.deflated(Spectra::SimpleRandom<double>(seed).random_vec(size));
  Eigenpairs sound{{}, Eigen::MatrixXd(size, 0)};
  const auto keep_if_sound = [&](Eigen::VectorXd vector) {
    vector = lowest_first.deflated(vector - sound.vectors * (sound.vectors.transpose() * vector)).normalized();
    const Eigen::VectorXd product = matrix * vector;
    const double value = vector.dot(product);
    if (!((product - value * vector).norm() < 1e-8 && vector.norm() > 0.5)) return false;
    sound.values.conservativeResizeLike(Eigen::VectorXd::Constant(sound.values.size() + 1, value));
    sound.vectors.conservativeResize(size, sound.values.size());
    sound.vectors.rightCols(1) = vector;
    return true;
  };
  if (keep_if_sound(start)) return sound;
  const Index widest = std::min(size, std::max(2 * wanted, wanted + 30));
  for (Index basis = widest; basis >= 2; basis = basis > 6 ? basis / 2 : basis - 1) {
    Spectra::SymEigsSolver<LowestFirst> solver(lowest_first, std::min(wanted, basis / 2), basis);
    try {
      solver.init(start.data());
      // A breakdown shows at once. Slow convergence is no reason for a smaller basis.
      const bool converged = solver.compute(Spectra::SortRule::LargestAlge, basis == widest ? 1000 : 50, 1e-10) > 0;
      if (!converged && basis == widest && size > 2000) break;
    } catch (const std::runtime_error&) {
      detail::check_stop();
      continue;
    }
    const Eigen::MatrixXd vectors = solver.eigenvectors();
    for (Index k = 0; k < vectors.cols() && keep_if_sound(vectors.col(k));) ++k;
    if (sound.values.size() > 0) return sound;
  }
  throw Error("the eigenvectors did not converge: try another Laplacian, or a smaller count");
}

// Lanczos's method may miss copies of a repeated eigenvalue, as symmetry and separate components make them. So it runs
// again beside what it has found, until that brings nothing lower.
Eigenpairs by_lanczos(const SymmetricMatrix& matrix, Index count, bool inverts) {
  Eigenpairs found{{}, Eigen::MatrixXd(matrix.rows(), 0)};
  LowestFirst lowest_first(matrix, inverts, found.vectors);
  for (Index run = 1;; ++run) {
    const Index missing = count - found.values.size();
    const Eigenpairs more = lanczos_run(matrix, lowest_first, std::max(missing, std::min(run - 1, count)), run);
    if (missing == 0 && more.values.minCoeff() > found.values[count - 1] * (1 - 1e-8) - 1e-14) return found;

    const Index total = found.values.size() + more.values.size();
    Eigenpairs both{Eigen::VectorXd(total), Eigen::MatrixXd(matrix.rows(), total)};
    both.values << found.values, more.values;
    both.vectors << found.vectors, more.vectors;
    std::vector<Index> order(total);
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, [&](Index k) { return both.values[k]; });
    order.resize(std::min(count, total));
    found.values = both.values(order);
    found.vectors = both.vectors(Eigen::all, order);
  }
}

}  // namespace

FourierBasis fourier_basis(const LaplaceOperator& laplacian, Index count) {
  std::shared_ptr<const detail::Rows> shared = detail::rows_of(laplacian);
  if (shared->apply || laplacian.ranks().parts() > 1)
    throw InputError("eigenvectors need a Laplacian with its edges, in one part");
  if (shared->stencil) shared = std::make_shared<detail::Rows>(shared->stencil->entries(), Ranks::solo());
  const detail::Rows& rows = *shared;
  const Index size = rows.size();
  if (count < 1 || count > size)
    throw InputError(fmt::format("{} eigenvectors are asked for, but there are {}", count, size));
  const bool dense = size <= 200 || 4 * count > size || (size <= 2000 && 4 * std::ssize(rows.weight) > size * size);
  detail::require_memory(8 * double(size) * (dense ? 3 * double(size) : 6 * double(count) + 50),
                         fmt::format("finding {} eigenvectors of {} elements", count, size), "ask for fewer");

  const double bound = std::max(1.01 * eigenvalue_bound(detail::operator_with(shared)), 1e-100);
  const SymmetricMatrix matrix = symmetric_form(rows, bound);
  Eigenpairs pairs;
  if (dense) {
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(matrix.toDense());
    pairs = {solver.eigenvalues().head(count), solver.eigenvectors().leftCols(count)};
  } else {
    // A level of the breadth-first search separates the graph, and a factorisation costs about the cube of its width.
    // On a surface that is the root of the size.
    pairs = by_lanczos(matrix, count, double(rows.widest_level) < std::max(1000.0, 6 * std::sqrt(double(size))));
  }

  FourierBasis basis{(bound * pairs.values.array()).max(0), Signal(size, count), Eigen::ArrayXd(size)};
  for (Index i = 0; i < size; ++i) {
    basis.masses[rows.element[i]] = rows.mass[i];
    basis.vectors.row(rows.element[i]) = pairs.vectors.row(i) / std::sqrt(rows.mass[i]);
  }
  for (auto vector : basis.vectors.colwise()) vector *= vector.maxCoeff() < -vector.minCoeff() ? -1 : 1;
  return basis;
}

Signal FourierBasis::transform(const Signal& signal) const {
  if (signal.rows() != vectors.rows())
    throw InputError(fmt::format("the signal has {} rows, but the domain has {}", signal.rows(), vectors.rows()));
  const Eigen::MatrixXd weighted = signal.colwise() * masses;
  return Eigen::MatrixXd(vectors.matrix().transpose() * weighted);
}

Signal FourierBasis::inverse(const Signal& coefficients) const {
  if (coefficients.rows() != vectors.cols())
    throw InputError(
        fmt::format("there are {} rows of coefficients, but {} eigenvectors", coefficients.rows(), vectors.cols()));
  return Eigen::MatrixXd(vectors.matrix() * coefficients.matrix());
}

}  // namespace selvage
