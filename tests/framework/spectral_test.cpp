#include <catch2/catch.hpp>

#include <numbers>

#include <selvage/grid_blur.hpp>
#include <selvage/partition.hpp>
#include <selvage/responses.hpp>

#include "domains.hpp"
#include "framework/spectral/polynomials.hpp"
#include "settings.hpp"

using namespace selvage;
using namespace selvage::testing;
using Catch::Contains;

namespace {

/// The eigenvalue of a path's Laplacian whose eigenvector has k half waves.
double path_eigenvalue(Index k, Index length) {
  return 2 - 2 * std::cos(std::numbers::pi * double(k) / double(length));
}

/// g(A⁻¹L) · signal, through all the eigenvectors.
Signal filtered_exactly(const Laplacian& laplacian, const Response& gain, const Signal& signal) {
  const FourierBasis basis = fourier_basis({laplacian, alone()}, signal.rows());
  return basis.inverse(basis.transform(signal).colwise() * basis.eigenvalues.unaryExpr(gain));
}

}  // namespace

TEST_CASE("the eigenvalues of a square lattice are found with their repeats, by every method", "[spectral]") {
  const Index side = GENERATE(10, 40), count = 14;
  std::vector<double> expected;
  for (Index x = 0; x < side * side; ++x)
    expected.push_back(path_eigenvalue(x % side, side) + path_eigenvalue(x / side, side));
  std::ranges::sort(expected);
  const Laplacian lattice = Lattice{side, side}.laplacian();
  for (const LaplaceOperator& laplacian :
       {LaplaceOperator(lattice, alone()), grid_laplacian({{side, side, 1}}, alone())}) {
    const FourierBasis basis = fourier_basis(laplacian, count);
    CHECK(largest(basis.eigenvalues - Eigen::ArrayXd::Map(expected.data(), count)) < 1e-9);
    CHECK(largest(basis.transform(basis.vectors).matrix() - Eigen::MatrixXd::Identity(count, count)) < 1e-7);
    CHECK(eigenvalue_bound(laplacian) >= expected.back());
    CHECK(eigenvalue_bound(laplacian) <= 8);
  }
  Laplacian heavy = lattice;
  for (Edge& edge : heavy.edges) edge.weight = 1e300;
  CHECK(fourier_basis({heavy, alone()}, 2).eigenvalues[1] == Approx(1e300 * expected[1]));
  CHECK_THROWS_WITH(fourier_basis({lattice, alone()}, side * side + 1), Contains("are asked for"));
}

TEST_CASE("a graph with no small cut, in several components, has a zero eigenvalue for each", "[spectral]") {
  // A hypercube's eigenvalues are 0, and then 2 as often as it has dimensions.
  constexpr Index dimensions = 13, corners = 1 << dimensions;
  Laplacian cube{Eigen::ArrayXd::Ones(corners + 3), {}};
  for (Index x = 0; x < corners * dimensions; ++x) {
    const Index corner = x / dimensions, other = corner | (Index{1} << x % dimensions);
    if (other != corner) cube.edges.push_back({corner, other, 1});
  }
  const Eigen::ArrayXd expected{{0, 0, 0, 0, 2, 2, 2}};
  CHECK(largest(fourier_basis({cube, alone()}, 7).eigenvalues - expected) < 1e-8);
}

TEST_CASE("graphs with few distinct eigenvalues do not stop Lanczos's method", "[spectral]") {
  // A star's eigenvalues are 0, then 1 for all its leaves but one, and last its size.
  const Index size = GENERATE(300, 3000), leaves = GENERATE(0, 1) * (size - 1);
  Laplacian star{Eigen::ArrayXd::Ones(size), {}};
  for (Index leaf = 1; leaf <= leaves; ++leaf) star.edges.push_back({0, leaf, 1});
  const FourierBasis basis = fourier_basis({star, alone()}, 6);
  CHECK(largest(basis.eigenvalues - Eigen::ArrayXd{{0, 1, 1, 1, 1, 1}} * (leaves > 0 ? 1 : 0)) < 1e-7);
  CHECK(largest(basis.transform(basis.vectors).matrix() - Eigen::MatrixXd::Identity(6, 6)) < 1e-7);
}

TEST_CASE("eigenvectors satisfy the generalised problem, where the masses differ", "[spectral]") {
  const Laplacian laplacian = uneven(Lattice{20, 17}.laplacian());
  const FourierBasis basis = fourier_basis({laplacian, alone()}, 5);
  const Signal left = dense_laplacian(laplacian).lazyProduct(basis.vectors.matrix());
  CHECK(largest(left - (basis.vectors.colwise() * laplacian.masses).rowwise() * basis.eigenvalues.transpose()) < 1e-8);
  CHECK(basis.eigenvalues[1] > 0.01);
}

TEST_CASE("a bank of filters is within its stated error of the exact result, on any parts", "[spectral][mpi][parts]") {
  Laplacian laplacian = uneven(Lattice{13, 11}.laplacian());
  if (GENERATE(false, true)) laplacian.absorption = Eigen::ArrayXd::LinSpaced(143, 0, 1);
  const Ranks ranks({.parts = GENERATE(false, true) ? world_size() : 1, .threads = 2});
  const Partition partition(laplacian, ranks);
  const std::vector<Response> bank = named_responses("mexican-hat:3", eigenvalue_bound(partition.laplacian()));
  const SpectralFilter filter(partition.laplacian(), bank);
  const Signal signal = white_noise(143, 19) + 3, bands = filter.apply(partition.scatter(signal));
  const Signal found = partition.gather(bands);
  const Signal restored = partition.gather(SpectralFilter(partition.laplacian(), dual_bank(bank)).adjoint(bands));
  CHECK(filter.error() < 1e-4);
  if (ranks.rank() != 0) return;
  for (Index j = 0; j < 3; ++j)
    CHECK(rms(found(Eigen::all, Eigen::seqN(j, 19, 3)) - filtered_exactly(laplacian, bank[j], signal)) <
          filter.error() * rms(signal));
  CHECK(largest(restored - signal) < 1e-3);
}

TEST_CASE("the panel recurrence agrees with its plain twin, on edges and on a grid", "[spectral]") {
  using detail::InstructionSet;
  const UseInstructionSet set(GENERATE(InstructionSet::baseline, detail::instruction_set()));
  const Ranks ranks = Ranks::solo(2);
  const Signal signal = white_noise(Index{90} * 70, 3, 1e200) + 1e201;
  const Eigen::ArrayXXd coefficients = white_noise(25, 2);
  for (const LaplaceOperator& laplacian :
       {LaplaceOperator(uneven(Lattice{90, 70}.laplacian()), ranks), grid_laplacian({{90, 70, 1}, {1, 2, 1}}, ranks)}) {
    const auto sum = [&](auto series) {
      return series(*detail::rows_of(laplacian), eigenvalue_bound(laplacian), coefficients, signal);
    };
    CHECK(largest(sum(detail::sum_series) - sum(detail::sum_series_plainly)) < 1e196);
  }
}

TEST_CASE("a matrix-free operator takes a response too", "[spectral]") {
  const Laplacian laplacian = uneven(Lattice{8, 7}.laplacian());
  const Eigen::MatrixXd dense = dense_laplacian(laplacian);
  const auto multiply = [&](std::span<const double> u, std::span<double> result) {
    Eigen::VectorXd::Map(result.data(), 56) = dense.lazyProduct(Eigen::VectorXd::Map(u.data(), 56));
  };
  const Signal signal = white_noise(56, 2);
  const SpectralFilter filter({laplacian.masses, multiply, alone()}, named_responses("tikhonov:2", 1));
  CHECK(largest(filter.apply(signal).matrix() - dense_heat(laplacian, 2).lazyProduct(signal.matrix())) < 1e-4);
}

TEST_CASE("the stated error of a polynomial is honest about a jump, and about a low degree", "[spectral]") {
  const LaplaceOperator path(Lattice{50, 1}, alone());
  CHECK(SpectralFilter(path, [](double x) { return x < 1 ? 1.0 : 0.0; }).error() > 0.3);
  // On the eigenvalues from 0 to 4, x² is 6 + 8 T₁ + 2 T₂.
  const Response square = [](double x) { return x * x; };
  CHECK(SpectralFilter(path, square, {.degree = 1}).error() == Approx(2).epsilon(1e-3));
  CHECK(SpectralFilter(path, square).degree() == 2);
  CHECK_THROWS_WITH(SpectralFilter(path, [](double x) { return 1 / x; }), Contains("the gain at eigenvalue 0 is inf"));
  CHECK_THROWS_WITH(SpectralFilter(path, dual_bank({square})), Contains("no inverse"));
  CHECK_THROWS_WITH(SpectralFilter(path, square).apply(Signal::Constant(50, 1, NAN)), Contains("no missing values"));
}

TEST_CASE("named responses have the gains of their formulas", "[spectral]") {
  const auto gain = [](const char* name, double x) { return named_responses(name, 10).at(0)(x); };
  CHECK(gain("heat:2", 1.5) == Approx(std::exp(-3)));
  CHECK(gain("low-pass:20%", 2) == Approx(0.5));
  CHECK(gain("high-pass:2,1", 2.5) == Approx(0.983).margin(1e-3));
  CHECK(gain("band-pass:2,6", 4) - gain("band-pass:2,6", 1) - gain("band-pass:2,6", 8) == Approx(1));
  for (const double x : {0.0, 0.7, 3.1, 10.0}) {
    double power = 0;
    for (const Response& each : named_responses("meyer:5", 10)) power += each(x) * each(x);
    CHECK(power == Approx(1));
  }
  for (const char* wrong : {"heat", "heat:", "heat:-1", "heat:1,2", "heat:5%", "band-pass:1", "meyer:2.5", "warm:1"})
    CHECK_THROWS_AS(named_responses(wrong, 10), InputError);
}
