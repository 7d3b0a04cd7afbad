// The operations, by name, with their options from the one table.

#include <atomic>

#include <selvage/option_table.hpp>
#include <selvage/run_command.hpp>

#include "arrays.hpp"

namespace selvage::python {
namespace {

/// One call of an operation. Another thread may watch it, and ask it to stop.
class OperationCall {
 public:
  explicit OperationCall(std::string_view name) : operation_(find_operation(name)), options_(operation_.options) {}

  void set_text(std::string_view name, std::string_view text) {
    set_option(options_, find_option(operation_, name), text);
  }
  void set_data(std::string_view name, const Dataset& data) {
    set_input(options_, find_option(operation_, name), data);
  }
  void keep(std::string_view name) { keep_output(options_, find_option(operation_, name)); }

  /// `comm` is a communicator's Fortran handle. An input that is taken `by_name` may be a folder of inputs.
  Result run(const std::vector<Dataset>& inputs, const std::filesystem::path& out, std::optional<int> comm,
             bool by_name) {
    const auto progress = [this](double share) {
      done = share;
      if (cancelled) throw Error("the call was interrupted");
    };
    const Environment environment{
        .ranks = comm ? ranks_on(*comm) : Ranks::solo(0), .progress = progress, .stop = &cancelled};
    const std::filesystem::path& file = inputs.at(0).file();
    if (operation_.name == "run") return run_command(operation_, {file}, options_, environment);
    if (by_name) return run_command(operation_, {file, out}, options_, environment);
    return run_operation(operation_, inputs, out, options_, environment);
  }

  std::atomic<double> done = 0;
  std::atomic<bool> cancelled = false;

 private:
  static Ranks ranks_on(int handle) {
    int started = 0;
#ifndef MPIUNI_H
    MPI_Initialized(&started);
#endif
    if (started == 0)
      throw InputError("comm needs a Selvage that is built against the MPI that mpi4py uses, as `pip install .` does");
    return Ranks({.comm = MPI_Comm_f2c(handle)});
  }

  const Operation& operation_;
  AnyOptions options_;
};

nb::dict dict_of(const Record& record) {
  nb::dict entries;
  for (const auto& [name, entry] : record) {
    entries[name.c_str()] = std::visit(
        []<class T>(const T& value) -> nb::object {
          if constexpr (std::same_as<T, std::nullptr_t>) {
            return nb::none();
          } else if constexpr (std::same_as<T, std::string>) {
            return nb::steal(PyUnicode_DecodeFSDefault(value.c_str()));
          } else {
            return nb::cast(value);
          }
        },
        entry);
  }
  return entries;
}

nb::dict dict_of(const Result& result) {
  Record facts;
  facts.set("summary", result.summary);
  facts.set("warnings", result.warnings);
  facts.set("solvers", result.solvers);
  facts.set("elements", result.elements);
  facts.set("seconds", result.seconds.total());
  nb::dict parts = dict_of(facts);
  parts["parameters"] = dict_of(result.parameters);
  parts["measures"] = dict_of(result.measures);
  for (const auto& [name, data] : {std::pair("data", &result.data),
                                   {"labels", &result.labels},
                                   {"skeleton", &result.skeleton},
                                   {"residual", &result.residual},
                                   {"noise_map", &result.noise_map},
                                   {"coefficients", &result.coefficients}}) {
    parts[name] = data->empty() ? nb::none() : nb::cast(*data, nb::rv_policy::copy);
  }
  return parts;
}

/// For each operation, its summary and its options. An option is (flag, value's name, help, takes data, names a file).
nb::dict describe_operations() {
  nb::dict all;
  for (const Operation& operation : operations()) {
    nb::list own;
    for (const Option& option : option_table()) {
      if (option.applies_to(operation))
        own.append(nb::make_tuple(option.name, option.value, option.help, option.takes_data(), option.names_output()));
    }
    all[nb::cast(operation.name)] = nb::make_tuple(operation.summary, own);
  }
  return all;
}

}  // namespace

void bind_operations(nb::module_& module) {
  module.def("operations", describe_operations);
  nb::class_<OperationCall>(module, "Call")
      .def(nb::init<std::string_view>())
      .def("set_text", &OperationCall::set_text)
      .def("set_data", &OperationCall::set_data)
      .def("keep", &OperationCall::keep)
      .def("cancel", [](OperationCall& call) { call.cancelled = true; })
      .def("done", [](const OperationCall& call) { return call.done.load(); })
      .def(
          "run",
          [](OperationCall& call, const std::vector<Dataset>& inputs, const std::filesystem::path& out,
             std::optional<int> comm,
             bool by_name) { return dict_of(without_gil([&] { return call.run(inputs, out, comm, by_name); })); },
          nb::arg("inputs"), nb::arg("out"), nb::arg("comm").none(), nb::arg("by_name") = false);
}

}  // namespace selvage::python
