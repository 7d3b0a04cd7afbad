#include <selvage/detail/temporary_names.hpp>

#include <fmt/format.h>
#include <unistd.h>
#include <array>
#include <atomic>
#include <csignal>
#include <mutex>
#include <random>

namespace selvage::detail {
namespace {

using NameList = std::vector<std::filesystem::path>;
using SignalAction = struct sigaction;

constexpr std::array ending_signals{SIGINT, SIGTERM, SIGHUP};

// The handler cannot lock. It reads `living_names` only while `names_in_use` is false, and a thread that sets that flag
// looks at `caught_signal` before it changes anything.
std::mutex names_mutex;
std::vector<const NameList*> living_names;
std::atomic<bool> names_in_use = false;
std::atomic<int> caught_signal = 0;
std::atomic<pid_t> owning_process = 0;

void delete_names(const NameList& names) {
  for (const std::filesystem::path& name : names) {
    if (unlink(name.c_str()) != 0) rmdir(name.c_str());
  }
}

void end_by_signal(int number) {
  std::signal(number, SIG_DFL);
  kill(getpid(), number);
}

void end_if_caught() {
  if (caught_signal == 0) return;
  for (const NameList* names : living_names) delete_names(*names);
  end_by_signal(caught_signal);
}

void on_ending_signal(int number) {
  // A forked child has none of these files.
  if (getpid() != owning_process) return end_by_signal(number);
  caught_signal = number;
  if (!names_in_use) end_if_caught();
}

void replace_handler(void (*from)(int), void (*to)(int)) {
  for (const int number : ending_signals) {
    SignalAction action{};
    if (sigaction(number, nullptr, &action) != 0 || action.sa_handler != from) continue;
    action = {};
    action.sa_handler = to;
    action.sa_flags = SA_RESTART;
    sigaction(number, &action, nullptr);
  }
}

class SignalDeferral {
 public:
  SignalDeferral() : lock_(names_mutex) {
    owning_process = getpid();
    names_in_use = true;
    end_if_caught();
    // The first process of a container is not ended by these signals.
    if (getpid() != 1) replace_handler(SIG_DFL, on_ending_signal);
  }
  ~SignalDeferral() {
    if (living_names.empty()) replace_handler(on_ending_signal, SIG_DFL);
    names_in_use = false;
    end_if_caught();
  }

 private:
  std::lock_guard<std::mutex> lock_;
};

}  // namespace

std::filesystem::path temporary_name_in(const std::filesystem::path& folder) {
  std::random_device random;
  return folder / fmt::format(".selvage-{:08x}{:08x}.tmp", random(), random());
}

TemporaryNames::TemporaryNames(std::vector<std::filesystem::path> names) : names_(std::move(names)) {
  const SignalDeferral deferral;
  living_names.push_back(&names_);
}

TemporaryNames::~TemporaryNames() {
  delete_names(names_);
  const SignalDeferral deferral;
  std::erase(living_names, &names_);
}

void without_interruption(const std::function<void()>& work) {
  const SignalDeferral deferral;
  work();
}

}  // namespace selvage::detail
