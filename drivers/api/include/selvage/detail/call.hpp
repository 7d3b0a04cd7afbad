#pragma once

#include <chrono>

#include <selvage/detail/job.hpp>
#include <selvage/option_table.hpp>

namespace selvage::detail {

struct ChangeRecord;

enum class Stage { read, setup, filter, write };

/// One call of an operation: its options, a note of which ones had an effect, and the Result as it grows.
///
/// The code of each domain takes the options that have a meaning for it, and reports them as resolved. Then
/// refuse_unused() makes an error of the rest. A `member` below is a member of `options`, or of own().
class Call {
  /// It comes first, since `options` refers to it.
  AnyOptions shared_ = FilterOptions();

 public:
  /// Throws InputError for a value that the table does not allow, or an option of another operation.
  Call(const Operation& called, AnyOptions given, const std::filesystem::path& output = {}, Environment settled = {});
  Call(const Call&) = delete;
  Call& operator=(const Call&) = delete;
  ~Call();

  bool is(std::string_view name) const { return operation.name == name; }
  bool inspects() const { return operation.inspects() || gives_table; }
  /// Whether the operator is anything but the blur.
  bool has_operator() const { return options.spatial_operator.value_or(Operator::blur) != Operator::blur; }
  /// Whether the Laplacian's eigenvalues are shown to the user, or given by them.
  bool is_spectral() const { return is("spectrum") || options.response; }
  /// Whether only the domain matters, and no signal is named.
  bool needs_no_signal() const { return (is("spectrum") || is("kernel")) && !options.signal; }
  /// Where the filtered signal goes; empty if it is not written.
  std::string filtered_file() const { return inspects() ? "" : out; }

  /// The operation's own struct, for the members that FilterOptions lacks.
  template <class Options>
  const Options& own() const {
    return std::get<Options>(own_);
  }

  /// Notes that the option has an effect.
  template <class T>
  const T& take(const T& member) {
    binding(&member).taken = true;
    return member;
  }

  /// Takes it, and reports it as it was given, or as null.
  template <class T>
  const T& use(const T& member) {
    report(member, binding(&member).value());
    return member;
  }

  /// Takes it, and reports and returns its value or else the default.
  template <class T>
  T resolve(const std::optional<T>& member, const std::type_identity_t<T>& usual) {
    const std::optional<T> resolved = member.value_or(usual);
    report(member, binding(&member).value(&resolved));
    return member.value_or(usual);
  }

  /// For an option whose words depend on the domain. Takes it, and returns its place in `words` if it is set.
  std::optional<int> find_word(const std::optional<std::string>& member, const std::vector<std::string_view>& words);

  /// The same as an enumeration in the order of `words`, which is reported.
  template <class Enum = int>
  Enum choose(const std::optional<std::string>& member, const std::vector<std::string_view>& words, int usual = 0) {
    const int chosen = find_word(member, words).value_or(usual);
    report(member, std::string(words[chosen]));
    return static_cast<Enum>(chosen);
  }

  /// Takes it, and reports this value for it.
  template <class T>
  void report(const T& member, const Record::Entry& value) {
    result.parameters.set(binding(&take(member)).option->name, value);
  }

  /// Its value as the command line has it. It must be set.
  template <class T>
  std::string text(const T& member) {
    return std::get<std::string>(binding(&member).value());
  }

  /// The options that were set, with their values, in the order of the table.
  std::vector<std::pair<const Option*, Record::Entry>> given() const;

  /// Throws InputError for an option that was set and not taken. `what` ends the sentence "… does not apply to".
  void refuse_unused(std::string_view what) const;

  /// For an output that must not replace any other file of the call. `named` is how often the call itself may name it.
  void require_another_file(std::string_view role, const std::string& file, int named = 1) const;

  /// The result of make(), from the environment's cache if that has it. `key` names all that it follows from.
  template <class Make>
  auto cached(const std::string& key, const Make& make) {
    SetupCache* cache = environment.cache;
    if (cache == nullptr) return make();
    if (cache->reused = key == cache->key; !cache->reused) {
      *cache = {};
      *cache = {key, make()};
    }
    return std::any_cast<decltype(make())>(cache->value);
  }

  void warn(std::string warning) { result.warnings.push_back(std::move(warning)); }
  void progress(double done) const { job.progress ? job.progress(done) : void(); }

  /// Charges the time from now on to `stage`, here and in PETSc's log. A call begins in Stage::read.
  void enter(Stage stage);

  /// Ends the computation: copies what the job found into the result, and enters Stage::write. Collective.
  /// A PETSc option that had no use is an error, or a warning if the method `solves` no system.
  void close_job(bool solves = true);

  /// Writes the data unless the name is empty, with a warning for what the file does not keep. On the root rank alone.
  void write_data(const std::filesystem::path& file, const Dataset& data);
  /// Sets Result::data, and writes it to `out`. On the root rank alone.
  void give(Dataset data) { write_data(out, result.data = std::move(data)); }

  /// Sets the summary to one line, which begins with the output's name and may end in the time taken.
  void summarise(const std::string& what, bool timed = true);

  /// Stops the clock, and gives all ranks the root rank's report. Collective.
  Result finish();

  const Operation& operation;
  /// The operation's options that FilterOptions also has, so that one piece of code serves all operations.
  FilterOptions& options;
  /// The inputs' names, for messages, and the output's, which may be empty.
  std::vector<std::string> inputs;
  const std::string out;
  const Environment environment;
  const Ranks world;
  Job job;
  Result result;
  /// Whether this call's output is a table of its own, though the operation's is usually the signal filtered.
  bool gives_table = false;
  /// Null unless a report is wanted, and then set on all ranks.
  std::shared_ptr<ChangeRecord> changes;

 private:
  struct Binding {
    /// Of the member, or of another variable of its type.
    Record::Entry value(const void* other = nullptr) const;

    const Option* option;
    const MemberType* type;
    /// In own(), and in `options`. Either may be null.
    const void *own, *shared;
    bool given, taken = false;
  };

  Binding& binding(const void* member);
  void charge_time();

  AnyOptions own_;
  std::vector<Binding> bindings_;
  Stage stage_ = Stage::read;
  std::chrono::steady_clock::time_point since_ = std::chrono::steady_clock::now();
};

}  // namespace selvage::detail
