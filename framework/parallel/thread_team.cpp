#include "thread_team.hpp"

#include <omp.h>
#include <sched.h>
#include <unistd.h>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <memory>
#include <mutex>
#include <thread>
#include <tuple>
#include <vector>

namespace selvage::detail {
namespace {

thread_local bool in_team = false;

/// With OMP_PROC_BIND, OpenMP has bound the first thread to one place, and a new thread would inherit that.
void allow_all_places() {
#ifdef __linux__
  cpu_set_t cores{};
  for (int place = 0; place < omp_get_num_places(); ++place) {
    std::vector<int> own(omp_get_place_num_procs(place));
    omp_get_place_proc_ids(place, own.data());
    for (const int core : own) CPU_SET(core, &cores);
  }
  if (omp_get_num_places() > 0) sched_setaffinity(0, sizeof cores, &cores);
#endif
}

class TeamMember {
 public:
  explicit TeamMember(int number) : number_(number), thread_([this] { serve(); }) {}
  TeamMember(const TeamMember&) = delete;
  TeamMember& operator=(const TeamMember&) = delete;
  ~TeamMember() {
    announce(State::dismissed);
    thread_.join();
  }

  void post(const std::function<void(int)>& work) {
    work_ = &work;
    announce(State::posted);
  }

  /// On a busy machine the thread may not have begun, and then the caller does its work.
  void take_back() {
    if (claim(State::idle)) (*work_)(number_);
  }

  void finish() {
    await([](State state) { return state == State::idle; });
  }

 private:
  enum class State { idle, posted, running, dismissed };

  bool claim(State next) {
    State expected = State::posted;
    return state_.compare_exchange_strong(expected, next);
  }

  void announce(State state) {
    const std::scoped_lock lock(mutex_);
    state_ = state;
    changed_.notify_all();
  }

  /// The next loop often comes sooner than a sleeping thread wakes, so it first yields for about that long.
  void await(bool (*is_wanted)(State)) {
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::microseconds(100);
    while (!is_wanted(state_) && std::chrono::steady_clock::now() < deadline) std::this_thread::yield();
    if (is_wanted(state_)) return;
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return is_wanted(state_); });
  }

  void serve() {
    allow_all_places();
    in_team = true;
    while (state_ != State::dismissed) {
      await([](State state) { return state != State::idle; });
      if (!claim(State::running)) continue;
      (*work_)(number_);
      announce(State::idle);
    }
  }

  const int number_;
  const std::function<void(int)>* work_ = nullptr;
  std::atomic<State> state_ = State::idle;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::thread thread_;
};

class ThreadTeam {
 public:
  ThreadTeam() = default;
  ThreadTeam(const ThreadTeam&) = delete;
  ThreadTeam& operator=(const ThreadTeam&) = delete;
  ~ThreadTeam() { forget_if_forked(); }

  void run(int count, const std::function<void(int)>& work) {
    const int helping = grow_to(count - 1);
    for (int k = 0; k < helping; ++k) members_[k]->post(work);
    work(0);
    for (int number = helping + 1; number < count; ++number) work(number);
    for (int k = 0; k < helping; ++k) members_[k]->take_back();
    for (int k = 0; k < helping; ++k) members_[k]->finish();
  }

 private:
  /// Returns how many there are, which is fewer if the system allows no more.
  int grow_to(int count) {
    forget_if_forked();
    try {
      while (std::ssize(members_) < count) members_.push_back(std::make_unique<TeamMember>(int(members_.size()) + 1));
    } catch (const std::exception&) {
      return int(members_.size());
    }
    return count;
  }

  /// A forked child has none of the threads, and so cannot join them.
  void forget_if_forked() {
    if (getpid() == process_) return;
    for (auto& member : members_) std::ignore = member.release();
    members_.clear();
    process_ = getpid();
  }

  std::vector<std::unique_ptr<TeamMember>> members_;
  pid_t process_ = getpid();
};

}  // namespace

void run_on_team(int count, const std::function<void(int)>& work) {
  // Within another parallel loop, the cores are in use already.
  if (in_team || omp_in_parallel() != 0) {
    for (int number = 0; number < count; ++number) work(number);
    return;
  }
  static thread_local ThreadTeam team;
  in_team = true;
  team.run(count, work);
  in_team = false;
}

}  // namespace selvage::detail
