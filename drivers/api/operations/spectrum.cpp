#include <fmt/format.h>

#include <selvage/detail/file.hpp>
#include <selvage/spectral.hpp>

#include "domains/grid/inputs.hpp"
#include "domains/grid/scalars.hpp"
#include "operations.hpp"
#include "signals/guided_signal.hpp"

namespace selvage::detail {
namespace {

/// A domain's Laplacian, with a signal on its rows.
struct SpectralDomain {
  LaplaceOperator laplacian;
  Signal signal;
  std::shared_ptr<const ScalarOutput> output;
  /// From a row for each of the Laplacian's to one for each element.
  std::function<Signal(Signal)> laid_out;
};

SpectralDomain spectral_grid(const Dataset& data, Call& call) {
  // The other ranks take no part, so the grid is read by a call of its own.
  Call alone(call.operation, call.own<SpectrumOptions>(), {}, {.ranks = Ranks::solo()});
  alone.inputs = call.inputs;
  const GridInputs inputs(data, alone, false);
  call.use(call.options.dimensions);
  call.use(call.options.pixel_size);
  const Slab slab(inputs.grid(), alone.world);
  if (inputs.header().frames > 1 && call.own<SpectrumOptions>().transform)
    refuse(call.inputs[0], "it has several frames, but the transform is of one");
  return {grid_laplacian(inputs.grid(), alone.world), inputs.read(0, slab, false).signal,
          std::make_shared<GridScalars>(inputs.grid(), inputs.source()), [](Signal rows) { return rows; }};
}

double rounded_to_40_bits(double value) {
  int exponent = 0;
  const double mantissa = std::frexp(value, &exponent);
  return std::ldexp(std::round(std::ldexp(mantissa, 40)), exponent - 40);
}

/// Without the elements that others represent, and those with no mass, such as a vertex in no face.
SpectralDomain spectral_domain(const Dataset& data, Call& call) {
  const auto inputs = std::make_shared<GuidedSignal>(select_signal(data, call), call, Method::blur);
  Laplacian all = inputs->source().laplacian();
  Signal signal = inputs->signal();
  inputs->add_isolated(signal);
  const std::vector<int> rows = inputs->rows();
  std::vector<Index> kept, place(rows.size(), -1);
  // The eigenvectors' signs follow from the order, and a transform and its inverse must agree on them.
  const std::vector<Index> order = inputs->source().canonical_order();
  for (Index k = 0; k < std::ssize(rows); ++k) {
    const Index x = order.empty() ? k : order[k];
    if (rows[x] != x || !(all.masses[x] > 0)) continue;
    place[x] = std::ssize(kept);
    kept.push_back(x);
  }
  std::erase_if(all.edges, [&](const Edge& edge) { return place[edge.a] < 0 || place[edge.b] < 0; });
  for (Edge& edge : all.edges)
    edge = {std::min(place[edge.a], place[edge.b]), std::max(place[edge.a], place[edge.b]), edge.weight};
  std::ranges::stable_sort(all.edges, {}, [](const Edge& edge) { return std::pair(edge.a, edge.b); });
  // Sums over the edges round differently in another order.
  if (!order.empty()) {
    for (Eigen::ArrayXd* sums : {&all.masses, &all.absorption}) *sums = sums->unaryExpr(&rounded_to_40_bits);
  }
  all.masses = all.masses(kept).eval();
  if (all.absorption.size() > 0) all.absorption = all.absorption(kept).eval();
  const auto laid_out = [=](const Signal& values) {
    Signal result = Signal::Zero(std::ssize(rows), values.cols());
    for (Index x = 0; x < result.rows(); ++x) {
      if (place[rows[x]] >= 0) result.row(x) = values.row(place[rows[x]]);
    }
    return inputs->source().laid_out(std::move(result));
  };
  return {{all, Ranks::solo()}, signal(kept, Eigen::all), inputs->source().scalars(), laid_out};
}

/// The columns after the first, which has the eigenvalues that they belong to.
Signal coefficients_in(const std::string& file, const Signal& table, const FourierBasis& basis) {
  if (table.cols() < 2 || !table.allFinite())
    refuse(file, "each row must have an eigenvalue, and then its coefficients");
  if (table.rows() != basis.eigenvalues.size() ||
      (table.col(0) - basis.eigenvalues).abs().maxCoeff() > 1e-5 * basis.eigenvalues.maxCoeff() + 1e-9)
    refuse(file, "its eigenvalues are not those of this domain, Laplacian and --count");
  return table.rightCols(table.cols() - 1);
}

}  // namespace

void run::spectrum(const Dataset& data, Call& call) {
  const auto& own = call.own<SpectrumOptions>();
  const bool transforms = call.use(own.transform).has_value();
  const std::string transform = own.transform.value_or("");
  const Input& inverse = call.use(own.inverse_of);
  if (transforms && inverse) throw InputError("--transform and --inverse-of go opposite ways: give one of them");
  call.require_another_file("OUT", call.out);
  call.require_another_file("--transform", transform);
  if (!transform.empty()) ScalarOutput().check(transform, false);
  const Signal given = inverse ? table_of(inverse).values : Signal();

  const bool grid = domain_of(data).name == "grid";
  if (transforms && !grid && !own.signal) throw InputError("say with --signal what to transform");
  const SpectralDomain domain = grid ? spectral_grid(data, call) : spectral_domain(data, call);
  const Index size = domain.laplacian.size();
  const Index count = call.resolve(own.count, inverse ? int(given.rows()) : int(std::min<Index>(size, 10)));
  call.refuse_unused("this domain");
  if (!call.out.empty()) domain.output->check(call.out, false);
  if (transforms && !domain.signal.allFinite())
    throw InputError("the signal has missing values: fill them first, as selvage denoise --fill does");

  call.enter(Stage::filter);
  const FourierBasis basis = fourier_basis(domain.laplacian, count);
  call.result.measures.set("eigenvalues", std::vector(basis.eigenvalues.begin(), basis.eigenvalues.end()));
  if (transforms) {
    Table table{Signal(count, 1 + domain.signal.cols()), {"eigenvalue"}};
    table.values << basis.eigenvalues, basis.transform(domain.signal);
    for (Index c = 0; c < domain.signal.cols(); ++c)
      table.names.push_back(column_name("coefficient", c, domain.signal.cols()));
    call.write_data(transform, call.result.coefficients = std::move(table));
  }
  Signal values =
      domain.laid_out(inverse ? basis.inverse(coefficients_in(inverse.name(), given, basis)) : basis.vectors);
  call.result.elements = values.rows();
  call.give(scalar_data(domain.output, {inverse ? "value" : "eigenvector", std::move(values)}));
  call.summarise(fmt::format("{}{} eigenvectors on {} elements, with eigenvalues from {:.3g} to {:.4g}",
                             inverse ? "a sum of " : "", count, call.result.elements, basis.eigenvalues[0],
                             basis.eigenvalues[count - 1]));
}

}  // namespace selvage::detail
