#include <catch2/catch.hpp>

#include <selvage/selvage.hpp>

#include "domains.hpp"

using namespace selvage;
using namespace selvage::testing;

TEST_CASE("a signed operator is itself under a wide range kernel, and bounded under any", "[mpi][operators]") {
  const Lattice lattice{14, 5};
  const Signal texture = white_noise(lattice.size(), 1, 0.02), signal = step_edge(lattice) + texture;
  // A Laplacian's rows sum to zero, so its plain denominators would.
  const Eigen::MatrixXd matrix = dense_laplacian(uneven(lattice.laplacian()));
  const LinearOperator own(Eigen::SparseMatrix<double>(matrix.sparseView()));
  const auto under = [&](const LinearOperator& spatial, double sigma) {
    return cross_bilateral(spatial, Interval(signal, {sigma}), signal, signal);
  };
  CHECK(largest(under(own, 1000) - (matrix * signal.matrix()).array()) < 1e-4);
  CHECK(largest(under(own, 0.15)) < 0.6);
  CHECK(largest(under(own, 1000)) > 1.5);
  CHECK(largest(under(own, 0.002)) < 0.1);

  const HeatStep narrow(lattice, {.sigma = 1}), wide(lattice, {.sigma = 2});
  const Eigen::MatrixXd band = dense_heat(lattice.laplacian(), 1) - dense_heat(lattice.laplacian(), 2);
  CHECK(largest(under(band_pass(narrow, wide), 1000) - (band * signal.matrix()).array()) < 1e-3);
  CHECK(largest(under(unsharp_mask(wide, 2), 0.15) - signal - 2 * under(high_pass(wide), 0.15)) < 1e-9);
  CHECK_THROWS_AS(LinearOperator(Eigen::SparseMatrix<double>(2, 3)), InputError);
}

TEST_CASE("an operator leaves a row with no guide as it was, and does not fill", "[operators]") {
  const Lattice lattice{8, 5};
  const Signal signal = white_noise(lattice.size(), 1) + 5;
  Signal guide = signal;
  guide(7, 0) = NAN;
  const HeatStep heat(lattice, {.sigma = 1});
  const Interval range(signal, {1});
  CHECK(cross_bilateral(high_pass(heat), range, signal, guide)(7, 0) == signal(7, 0));
  CHECK_THROWS_AS(cross_bilateral(high_pass(heat), range, signal, guide, {.fill = true}), InputError);
}

TEST_CASE("an operator keeps its own blurs, and the originals report how they ran", "[operators]") {
  const Lattice lattice{8, 5};
  const Signal signal = white_noise(lattice.size(), 1);
  const Interval range(signal, {1});
  const auto check = [&](const auto& make) {
    const auto kept = make(1);
    auto replaced = make(1);
    const std::vector<LinearOperator::Term> terms{{.weight = -1, .blur = replaced}};
    const LinearOperator early = high_pass(replaced), from_temporary = high_pass(make(1));
    replaced = make(3);
    const Signal expected = cross_bilateral(high_pass(kept), range, signal, signal);
    for (const LinearOperator& spatial : {early, from_temporary, LinearOperator(1, terms)})
      CHECK(largest(cross_bilateral(spatial, range, signal, signal) - expected) == 0);
    return kept.solver();
  };
  const auto heat = [&](double sigma) { return HeatStep(lattice, {.sigma = sigma, .solver = Solver::chebyshev}); };
  CHECK(check(heat) == "chebyshev");
  CHECK(check([](double sigma) { return GaussianBlur({{8, 5, 1}}, {sigma, Summation::direct}); }) == "direct");
  check([&](double sigma) {
    return FunctionBlur(lattice.size(), [own = heat(sigma)](const Signal& fields) { return blur(own, fields); });
  });
}

TEST_CASE("a function serves as a blur", "[mpi][operators]") {
  const Lattice lattice{8, 5};
  const Signal signal = white_noise(lattice.size(), 1);
  const Eigen::MatrixXd matrix = dense_heat(lattice.laplacian(), 2);
  const FunctionBlur own(lattice.size(), [&](const Signal& fields) -> Signal { return 7 * matrix * fields.matrix(); });
  CHECK(largest(bilateral(own, Interval(signal, {0.4}), signal, {.exact = true}) -
                defining_sum(matrix, signal, signal, signal, gaussian(0.4))) < 1e-4);
  CHECK_THROWS_AS(blur(FunctionBlur(lattice.size(), [](const Signal&) { return Signal(); }), signal), InputError);
}
