#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/variant.h>
#include <nanobind/stl/vector.h>

#include <selvage/selvage.hpp>

/// The module selvage._core, on which the Python package is built. It is private to that package.
namespace selvage::python {

namespace nb = nanobind;

/// Memory of the library's own, into which NumPy converts an array in one copy. What takes it leaves it empty.
struct ArrayBuffer {
  Signal take() { return std::exchange(values, {}); }
  /// Throws InputError unless it has three columns, or no rows.
  Points take_points() {
    if (values.cols() != 3 && values.rows() > 0) throw InputError("points must be in rows of three coordinates");
    return values.rows() > 0 ? Points(take()) : Points();
  }

  Signal values;
};

using Integers = nb::ndarray<const std::int64_t, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using Doubles = nb::ndarray<const double, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

/// A NumPy array on the memory of a row-major matrix, which `owner` keeps alive.
template <class Dense>
nb::object view_of(const Dense& rows, nb::handle owner) {
  using Scalar = typename Dense::Scalar;
  static Scalar none{};
  Scalar* const first = rows.size() > 0 ? const_cast<Scalar*>(rows.data()) : &none;
  return nb::ndarray<nb::numpy, Scalar>(first, {std::size_t(rows.rows()), std::size_t(rows.cols())}, owner).cast();
}

/// The same, for a matrix that the array is to own.
template <class Dense>
nb::object array_of(Dense rows) {
  auto* const kept = new Dense(std::move(rows));
  return view_of(*kept, nb::capsule(kept, [](void* held) noexcept { delete static_cast<Dense*>(held); }));
}

/// Runs `work` while other Python threads do.
template <class Work>
auto without_gil(const Work& work) {
  const nb::gil_scoped_release released;
  return work();
}

/// Throws InputError unless they have one length.
std::vector<Edge> edges_from(const Integers& first, const Integers& second, const Doubles& weights);

void bind_datasets(nb::module_& module);
void bind_operations(nb::module_& module);
void bind_filters(nb::module_& module);

}  // namespace selvage::python
