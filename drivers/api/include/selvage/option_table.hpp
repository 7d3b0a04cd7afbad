#pragma once

#include <any>
#include <atomic>
#include <span>
#include <variant>

#include <selvage/options.hpp>
#include <selvage/result.hpp>

/// The one table of the operations and their options. Flags, TOML keys, the parameters of a Result, the help and the
/// man page all come from it. It is for programs that call operations by name, and is not promised.
namespace selvage {

using AnyOptions = std::variant<DenoiseOptions, FilterOptions, AddNoiseOptions, CompareOptions, ViewOptions,
                                InfoOptions, ExperimentOptions, SpectrumOptions>;

struct Operation {
  /// Whether its output describes the signal, and is not the signal filtered.
  bool inspects() const { return name == "histogram" || name == "kernel" || name == "spectrum"; }

  std::string_view name;
  /// What its files are called in the help.
  std::vector<std::string> files;
  /// With nothing set.
  AnyOptions options;
  /// Whether all ranks share its work. Otherwise the root rank does it all.
  bool parallel;
  std::string_view summary;
  std::string_view example;
};

/// The values that an option takes.
struct Accepted {
  Accepted() = default;
  /// Every word that it takes on any domain, with spaces between. For an enumeration they are in its order.
  Accepted(const char* list) : words(list) {}
  Accepted(double low, double high) : least(low), most(high) {}

  std::string_view words;
  double least = -HUGE_VAL, most = HUGE_VAL;
};

namespace detail {

struct MemberType;

/// A member of one of the structs of options.
struct Member {
  template <class Options, class T>
  Member(T Options::*member);

  /// Null if the options are of another struct.
  std::function<void*(AnyOptions&)> in;
  const MemberType* type;
};

}  // namespace detail

struct Option {
  enum class Kind { on_or_off, whole_number, number, text };

  Kind kind() const;
  bool applies_to(const Operation& operation) const;
  /// Whether it is an Input, which may be data in memory, or the name of a further file to write.
  bool takes_data() const;
  bool names_output() const;
  /// In words, such as "a number from 0 to 10". Empty for a switch, and for free text such as a file's name.
  std::string accepted_values() const;

  /// The flag, without its dashes.
  std::string_view name;
  /// What its value is called in the help; empty for a switch. That of a list shows its separator and its length.
  std::string_view value;
  /// With spaces between; empty for all. `signals` stands for filter, enhance, histogram and kernel.
  std::string_view operations;
  std::vector<detail::Member> members;
  std::string_view help;
  Accepted accepted = {};
};

std::span<const Operation> operations();
std::span<const Option> option_table();

/// These two throw InputError, which suggests the nearest name, if there is none.
const Operation& find_operation(std::string_view name);
const Option& find_option(const Operation& operation, std::string_view name);

/// Sets a member from text, as the command line has it. That of a switch is empty. Throws InputError for a value that
/// the option does not take.
void set_option(AnyOptions& options, const Option& option, std::string_view text);

/// For an option that takes data, and for one that names an output, which then stays in the Result alone. Both throw
/// InputError for any other.
void set_input(AnyOptions& options, const Option& option, const Input& input);
void keep_output(AnyOptions& options, const Option& option);

/// Keeps the Laplacian that was last assembled, for the next call on the same file.
struct SetupCache {
  std::string key;
  std::any value;
  /// Whether the last lookup found it.
  bool reused = false;
};

/// What a program that runs the operations may settle for all of them.
struct Environment {
  /// In place of those in the options.
  std::optional<Ranks> ranks = {};
  std::function<void(double)> progress = {};
  /// The options that the program gave PETSc for the operation. One that has no effect is an error.
  std::vector<std::string> petsc_options = {};
  /// As in HeatOptions.
  bool repeatable = false;
  SetupCache* cache = nullptr;
  /// Once another thread sets this, an operation on one rank soon throws Error.
  const std::atomic<bool>* stop = nullptr;
};

/// Runs any operation but `run` on its files, as Operation::files lists them.
Result run_operation(const Operation& operation, const std::vector<std::string>& files, const AnyOptions& options,
                     const Environment& environment = {});
/// The same on datasets. `out` may be empty.
Result run_operation(const Operation& operation, const std::vector<Dataset>& inputs, const std::filesystem::path& out,
                     const AnyOptions& options, const Environment& environment = {});

}  // namespace selvage
