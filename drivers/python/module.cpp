#include "arrays.hpp"

// NOLINTNEXTLINE(performance-unnecessary-value-param): nanobind's signature
NB_MODULE(_core, module) {
  using namespace selvage;
  using namespace selvage::python;
  // A daemon thread may still hold objects when the interpreter ends.
  nb::set_leak_warnings(false);
  // The later is tried first.
  const nb::exception<Error> error(module, "Error", PyExc_RuntimeError);
  const nb::exception<InputError> input_error(module, "InputError", PyExc_ValueError);
  module.attr("version") = std::string(version());

  nb::class_<ArrayBuffer>(module, "Buffer")
      .def("__init__", [](ArrayBuffer* self, std::size_t rows,
                          std::size_t columns) { new (self) ArrayBuffer{Signal(rows, columns)}; })
      .def("view", [](nb::handle self) { return view_of(nb::cast<ArrayBuffer&>(self).values, self); });
  bind_datasets(module);
  bind_operations(module);
  bind_filters(module);
}
