#include <selvage/detail/call.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <algorithm>
#include <utility>

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/file.hpp>
#include <selvage/detail/pending_outputs.hpp>
#include <selvage/detail/petsc_log.hpp>
#include <selvage/detail/threads.hpp>
#include <selvage/detail/words.hpp>
#include <selvage/error.hpp>

#include "member_type.hpp"

namespace selvage::detail {
namespace {

Ranks ranks_for(const AnyOptions& options, const Environment& environment) {
  if (environment.ranks) return *environment.ranks;
  return std::visit([](const auto& own) { return own.ranks ? *own.ranks : default_ranks(); }, options);
}

/// The option's member in the struct that `options` holds; null if it has none there.
std::pair<void*, const MemberType*> locate(const Option& option, AnyOptions& options) {
  for (const Member& member : option.members) {
    if (void* address = member.in(options)) return {address, member.type};
  }
  return {};
}

/// Writes a report into bytes, or reads it back, so that it takes one broadcast.
struct Archive {
  template <class T>
  void operator()(T& value) {
    if constexpr (std::is_trivially_copyable_v<T>) {
      auto* first = reinterpret_cast<char*>(&value);
      reading ? void(next += bytes.copy(first, sizeof value, next)) : void(bytes.append(first, sizeof value));
    } else if constexpr (std::same_as<T, Record::Entry>) {
      static const std::array<T, 8> empty{nullptr,
                                          false,
                                          std::int64_t{},
                                          0.0,
                                          std::string(),
                                          std::vector<std::int64_t>(),
                                          std::vector<double>(),
                                          std::vector<std::string>()};
      std::size_t type = value.index();
      (*this)(type);
      if (reading) value = empty.at(type);
      std::visit(*this, value);
    } else if constexpr (std::same_as<T, Record>) {
      std::vector entries(value.begin(), value.end());
      (*this)(entries);
      value = {};
      for (auto& [name, entry] : entries) value.set(name, std::move(entry));
    } else if constexpr (requires { value.second; }) {
      (*this)(value.first);
      (*this)(value.second);
    } else {
      std::size_t size = value.size();
      (*this)(size);
      value.resize(size);
      for (auto& each : value) (*this)(each);
    }
  }

  void report(Result& result) {
    const auto each = [&](auto&... members) { ((*this)(members), ...); };
    each(result.parameters, result.measures, result.warnings, result.summary, result.elements, result.samples,
         result.solvers, result.seconds);
  }

  std::string bytes;
  bool reading = false;
  std::size_t next = 0;
};

}  // namespace

Call::Call(const Operation& called, AnyOptions given, const std::filesystem::path& output, Environment settled)
    : operation(called),
      options(std::get<FilterOptions>(shared_)),
      out(output),
      environment(std::move(settled)),
      world(ranks_for(given, environment)),
      own_(std::move(given)) {
  AnyOptions unset = operation.options;
  for (const Option& option : option_table()) {
    const auto [own, type] = locate(option, own_);
    if (own == nullptr) continue;
    const Record::Entry value = type->value(option, own);
    const bool differs = value != type->value(option, locate(option, unset).first);
    // Where several rows have one name, this is the operation's own. It throws if there is none.
    if (differs ? &find_option(operation, option.name) != &option : !option.applies_to(operation)) continue;
    check_value(option, value);
    bindings_.push_back({&option, type, own, nullptr, differs});
  }
  // The shared code may also look at options that the operation does not take, and finds them unset.
  for (const Option& option : option_table()) {
    const auto [member, type] = locate(option, shared_);
    if (member == nullptr) continue;
    const auto same = std::ranges::find(bindings_, option.name, [](const Binding& each) { return each.option->name; });
    if (same == bindings_.end()) {
      bindings_.push_back({&option, type, nullptr, member, false});
    } else if (same->shared == nullptr) {
      type->copy(same->own, member);
      same->shared = member;
    }
  }
  std::visit(
      [&](const auto& own) {
        if constexpr (requires { own.progress; }) job.progress = own.progress;
      },
      own_);
  if (environment.progress) job.progress = environment.progress;
  // A file that the caller's function writes is none of this call's outputs.
  if (job.progress) job.progress = [tell = job.progress](double done) { PendingOutputs::bypass([&] { tell(done); }); };
  job.heat.repeatable = environment.repeatable;
  enter(Stage::read);
}

Call::~Call() {
  if (!environment.petsc_options.empty()) switch_log_stage(nullptr);
}

Record::Entry Call::Binding::value(const void* other) const {
  return type->value(*option, other != nullptr ? other : shared != nullptr ? shared : own);
}

Call::Binding& Call::binding(const void* member) {
  for (Binding& each : bindings_) {
    if (each.own == member || each.shared == member) return each;
  }
  throw Error("an option has no row in the table");
}

std::optional<int> Call::find_word(const std::optional<std::string>& member,
                                   const std::vector<std::string_view>& words) {
  const Option& option = *binding(&take(member)).option;
  // An experiment is checked against the table, so that must not fall behind.
  for (const std::string_view word : words) {
    if (!option.accepted.words.empty() && std::ranges::count(split_at(option.accepted.words, ' '), word) == 0)
      throw Error(fmt::format("the table of options lacks --{} {}", option.name, word));
  }
  if (!member) return std::nullopt;
  const auto found = std::ranges::find(words, *member);
  if (found == words.end()) refuse_value(option.name, *member, fmt::format("one of {}", fmt::join(words, ", ")));
  return int(found - words.begin());
}

std::vector<std::pair<const Option*, Record::Entry>> Call::given() const {
  std::vector<std::pair<const Option*, Record::Entry>> found;
  for (const Binding& each : bindings_) {
    if (each.given) found.emplace_back(each.option, each.value(each.own));
  }
  return found;
}

void Call::refuse_unused(std::string_view what) const {
  for (const Binding& each : bindings_) {
    if (each.given && !each.taken) throw InputError(fmt::format("--{} does not apply to {}", each.option->name, what));
  }
}

void Call::require_another_file(std::string_view role, const std::string& file, int named) const {
  if (file.empty()) return;
  std::vector<std::string> names = inputs;
  names.push_back(out);
  for (const Binding& each : bindings_) {
    const Record::Entry value = each.value();
    if (const auto* name = std::get_if<std::string>(&value)) names.push_back(*name);
  }
  if (std::ranges::count(names, resolved_path(file), resolved_path) > named)
    throw InputError(fmt::format("{} would write over {}: give it a name of its own", role, file));
}

void Call::charge_time() {
  constexpr std::array clocks{&Timings::read, &Timings::setup, &Timings::filter, &Timings::write};
  const auto now = std::chrono::steady_clock::now();
  result.seconds.*clocks.at(int(stage_)) += std::chrono::duration<double>(now - std::exchange(since_, now)).count();
}

void Call::enter(Stage stage) {
  charge_time();
  stage_ = stage;
  if (!environment.petsc_options.empty())
    switch_log_stage(std::array{"read", "setup", "filter", "write"}.at(int(stage)));
}

void Call::close_job(bool solves) {
  on_root(world, [&] {
    if (environment.petsc_options.empty()) return;
    const std::vector<std::string> unused = unused_petsc_options();
    if (unused.empty()) return;
    const std::string message = fmt::format("PETSc had no use for {}", fmt::join(unused, " "));
    solves ? throw InputError(message) : warn(message);
  });
  result.samples = job.samples;
  if (job.mean_iterations > 0) result.measures.set("mean_iterations", job.mean_iterations);
  result.solvers = job.solvers;
  result.warnings.insert(result.warnings.end(), job.warnings.begin(), job.warnings.end());
  enter(Stage::write);
}

void Call::write_data(const std::filesystem::path& file, const Dataset& data) {
  check_stop();
  enter(Stage::write);
  if (file.empty()) return;
  for (std::string& warning : write(file, data, Ranks::solo())) warn(std::move(warning));
}

void Call::summarise(const std::string& what, bool timed) {
  charge_time();
  result.summary = fmt::format("{}{}{}{}\n", out, out.empty() ? "" : ": ", what,
                               timed ? fmt::format(", {:.2f} s", result.seconds.total()) : "");
}

Result Call::finish() {
  charge_time();
  if (world.size() > 1) {
    Archive archive;
    if (world.rank() == 0) archive.report(result);
    broadcast(archive.bytes, 0, world.all());
    archive.reading = true;
    if (world.rank() != 0) archive.report(result);
  }
  return std::move(result);
}

}  // namespace selvage::detail
