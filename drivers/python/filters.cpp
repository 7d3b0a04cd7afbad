// Laplacians, heat steps, ranges and the filters on them.

#include "arrays.hpp"

namespace selvage::python {
namespace {

/// Any of the library's ranges.
struct HeldRange {
  std::variant<Interval, Box, Circle, Sphere, Lines, Rotations, SampledManifold> range;
};

/// An interval or a box covers the values, and a sampled manifold takes them for its distances.
HeldRange make_range(std::string_view kind, ArrayBuffer& buffer, double sigma, int samples, double period) {
  const Signal values = buffer.take();
  if (kind == "interval") return {Interval(values, {.sigma = sigma, .samples = samples}, Ranks::solo())};
  if (kind == "box") return {Box(values, {.sigma = sigma, .samples = samples}, Ranks::solo())};
  if (kind == "circle") return {Circle({.sigma = sigma, .samples = samples, .period = period})};
  if (kind == "sphere") return {Sphere({.sigma = sigma, .samples = samples})};
  if (kind == "lines") return {Lines({.sigma = sigma, .samples = samples})};
  if (kind == "rotations") return {Rotations({.sigma = sigma, .samples = samples})};
  return {SampledManifold(values, {.sigma = sigma})};
}

/// Binds filter(heat, range, signal), which is generic over the range.
template <class Filter>
auto on_any_range(Filter filter) {
  return [filter](const HeatStep& heat, const HeldRange& held, ArrayBuffer& signal) {
    return array_of(without_gil(
        [&] { return std::visit([&](const auto& range) { return filter(heat, range, signal.take()); }, held.range); }));
  };
}

void bind_spectral(nb::module_& module) {
  module.def("eigenvalue_bound",
             [](const LaplaceOperator& laplacian) { return without_gil([&] { return eigenvalue_bound(laplacian); }); });
  nb::class_<SpectralFilter>(module, "SpectralFilter")
      .def("__init__",
           [](SpectralFilter* self, const LaplaceOperator& laplacian, const std::string& name, ArrayBuffer& table,
              bool dual, int degree) {
             const nb::gil_scoped_release released;
             const auto bank =
                 name.empty() ? tabulated_responses(table.take()) : named_responses(name, eigenvalue_bound(laplacian));
             new (self) SpectralFilter(laplacian, dual ? dual_bank(bank) : bank, {.degree = degree});
           })
      .def("apply",
           [](const SpectralFilter& filter, ArrayBuffer& signal) {
             return array_of(without_gil([&] { return filter.apply(signal.take()); }));
           })
      .def("adjoint",
           [](const SpectralFilter& filter, ArrayBuffer& bands) {
             return array_of(without_gil([&] { return filter.adjoint(bands.take()); }));
           })
      .def("degree", &SpectralFilter::degree)
      .def("error", &SpectralFilter::error);
}

}  // namespace

void bind_filters(nb::module_& module) {
  nb::class_<LaplaceOperator>(module, "LaplaceOperator")
      .def("__init__", [](LaplaceOperator* self, const Dataset& data, int threads) {
        const nb::gil_scoped_release released;
        new (self) LaplaceOperator(data.as<Laplacian>(), Ranks::solo(threads));
      });
  module.def("laplacian", [](const Doubles& masses, const Integers& first, const Integers& second,
                             const Doubles& weights, const Doubles& absorption) {
    const auto column = [](const Doubles& values) { return Eigen::ArrayXd::Map(values.data(), Index(values.size())); };
    return Dataset(Laplacian{column(masses), edges_from(first, second, weights), column(absorption)});
  });
  nb::class_<HeatStep>(module, "HeatStep")
      .def("__init__",
           [](HeatStep* self, const LaplaceOperator& laplacian, double sigma, int steps, int solver, double tolerance) {
             new (self) HeatStep(laplacian, {sigma, steps, static_cast<Solver>(solver), tolerance});
           })
      .def("blur", [](const HeatStep& heat, ArrayBuffer& signal) {
        return array_of(without_gil([&] { return blur(heat, signal.take()); }));
      });

  nb::class_<HeldRange>(module, "Range").def("samples", [](const HeldRange& held) {
    return array_of(std::visit([](const auto& range) -> Signal { return range.samples(); }, held.range));
  });
  module.def("range", make_range);
  module.def("bilateral", on_any_range([](const HeatStep& heat, const auto& range, const Signal& signal) {
               return bilateral(heat, range, signal);
             }));
  module.def("mean_shift", on_any_range([](const HeatStep& heat, const auto& range, const Signal& signal) {
               return mean_shift(heat, range, signal);
             }));
  module.def("cross_bilateral",
             [](const HeatStep& heat, const HeldRange& held, ArrayBuffer& signal, ArrayBuffer& guide) {
               return on_any_range([&](const HeatStep& step, const auto& range, const Signal& values) {
                 return cross_bilateral(step, range, values, guide.take());
               })(heat, held, signal);
             });
  bind_spectral(module);
}

}  // namespace selvage::python
