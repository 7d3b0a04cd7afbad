#pragma once

#include <mutex>
#include <nlohmann/json.hpp>

#include <selvage/ranks.hpp>

#include "experiment.hpp"

namespace selvage::detail::experiments {

using Json = nlohmann::ordered_json;

/// Never throws: bytes that are not UTF-8 are replaced.
inline std::string json_text(const Json& json) { return json.dump(-1, ' ', false, Json::error_handler_t::replace); }

inline std::string valid_utf8(const std::string& text) { return Json::parse(json_text(text)).get<std::string>(); }

/// Sixteen hexadecimal digits that follow from the text.
std::string digest_of_text(std::string_view text);

/// A piece of work whose outcome follows from its description and from the bytes of the files that it reads.
struct Task {
  std::string description;
  std::vector<std::string> reads;
  /// Each file that it writes is the stem and one of the suffixes. It need not write them all.
  std::string stem;
  std::vector<std::string> suffixes;
  /// Runs on those ranks, and returns its report on the first.
  std::function<Json(const Ranks&)> work;
  /// Whether files under those names stay until the work replaces them, and so outlast a failure.
  bool keeps_earlier = false;
};

struct TaskOutcome {  // NOLINT(bugprone-exception-escape): an empty Json does not throw
  Json report;
  /// Empty if it succeeded.
  std::string error;
  /// The suffixes of the files that it wrote.
  std::vector<std::string> wrote;
  /// Whether an earlier run had done it.
  bool resumed = false;
};

/// How some tasks are run.
struct TaskSchedule {
  /// Whether all ranks work on each task. Otherwise each goes to a rank that is free.
  bool together = false;
  /// How many tasks a process that is alone runs at once, each on one thread.
  int threads = 1;
  /// Whether only to find the tasks that an earlier run has done. The others get an empty outcome.
  bool resumes_only = false;
  /// Hears of each task as it ends, on the root rank, from one thread at a time.
  std::function<void(std::size_t, const TaskOutcome&)> finished = {};
};

/// Runs tasks, unless a folder of records shows that their files are there already.
class TaskRunner {
 public:
  /// The records go into the folder "records" within `folder`.
  TaskRunner(std::filesystem::path folder, Ranks world) : folder_(std::move(folder)), world_(std::move(world)) {}

  /// The tasks must not depend on one another. All ranks get all outcomes. Collective.
  std::vector<TaskOutcome> run(const std::vector<Task>& tasks, const TaskSchedule& schedule);

 private:
  Json attempt(const Task& task, const Ranks& ranks, bool resumes_only);
  std::filesystem::path record_of(const Task& task);
  /// Null unless the record's files are whole. They are copied if the task now calls for other names.
  Json resume(const Task& task, const std::filesystem::path& record) const;
  Json record(const Task& task, const std::filesystem::path& file, Json report) const;

  std::filesystem::path folder_;
  Ranks world_;
  /// Of the files that the present tasks read.
  std::map<std::string, std::string> digests_;
  std::mutex digests_mutex_;
};

}  // namespace selvage::detail::experiments
