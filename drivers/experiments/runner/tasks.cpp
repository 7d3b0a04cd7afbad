#include "tasks.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/file.hpp>
#include <selvage/detail/threads.hpp>
#include <selvage/error.hpp>
#include <selvage/outcome.hpp>
#include <selvage/version.hpp>

#include "dealing.hpp"

namespace selvage::detail::experiments {
namespace {

/// Of the records. One of another format is not read, and its task is done again.
constexpr int record_format = 1;

/// FNV-1a. It guards against accidents, and against no one.
struct Digest {
  Digest& add(std::string_view bytes) {
    for (const char byte : bytes) state = (state ^ std::uint8_t(byte)) * 0x100000001B3U;
    return *this;
  }
  std::string text() const { return fmt::format("{:016x}", state); }

  std::uint64_t state = 0xCBF29CE484222325U;
};

std::string digest_of_file(const std::string& name) {
  Digest digest;
  std::string block;
  for (const std::filesystem::path& each : files_holding(name)) {
    const InputFile file(each);
    for (std::size_t offset = 0; offset < file.size(); offset += block.size()) {
      block.resize(std::min<std::size_t>(file.size() - offset, 1 << 20));
      file.read(offset, block);
      digest.add(block);
    }
  }
  return digest.text();
}

TaskOutcome outcome_from(const std::string& text) {
  const Json json = Json::parse(text), files = json.value("files", Json::object());
  TaskOutcome outcome{json.value("report", Json::object()), json.value("error", ""), {}, json.value("resumed", false)};
  for (const auto& file : files.items()) outcome.wrote.push_back(file.key());
  return outcome;
}

}  // namespace

std::string digest_of_text(std::string_view text) { return Digest().add(text).text(); }

std::filesystem::path TaskRunner::record_of(const Task& task) {
  Digest digest;
  digest.add(fmt::format("{} {} {} {}", record_format, version(), task.description, fmt::join(task.suffixes, " ")));
  for (const std::string& file : task.reads) {
    std::unique_lock lock(digests_mutex_);
    if (!digests_.contains(file)) {
      lock.unlock();
      std::string found = digest_of_file(file);
      lock.lock();
      digests_[file] = std::move(found);
    }
    digest.add(digests_[file]);
  }
  return folder_ / "records" / (digest.text() + ".json");
}

Json TaskRunner::resume(const Task& task, const std::filesystem::path& record) const {
  try {
    Json found = Json::parse(read_file(record));
    const std::string old_stem = (folder_ / found.at("stem").get<std::string>()).string();
    for (const auto& [suffix, digest] : found.at("files").items()) {
      if (std::find(task.suffixes.begin(), task.suffixes.end(), suffix) == task.suffixes.end()) return {};
      if (std::filesystem::exists(task.stem + suffix) && digest == digest_of_file(task.stem + suffix)) continue;
      const std::string bytes = read_file(old_stem + suffix);
      if (digest != digest_of_text(bytes)) return {};
      write_file(task.stem + suffix, bytes);
    }
    return {{"files", found.at("files")}, {"report", found.at("report")}, {"resumed", true}};
  } catch (const std::exception&) {
    return {};
  }
}

Json TaskRunner::record(const Task& task, const std::filesystem::path& file, Json report) const {
  Json made{{"format", record_format},
            {"stem", std::filesystem::path(task.stem).lexically_relative(folder_).string()},
            {"files", Json::object()},
            {"report", std::move(report)}};
  for (const std::string& suffix : task.suffixes) {
    if (std::filesystem::exists(task.stem + suffix)) made["files"][suffix] = digest_of_file(task.stem + suffix);
  }
  write_file(file, json_text(made));
  return made;
}

Json TaskRunner::attempt(const Task& task, const Ranks& ranks, bool resumes_only) {
  // A rank that fails alone meets the others here, whatever call they are in.
  const Ranks ending({.comm = ranks.all()});
  Json result;
  Outcome outcome = Outcome::of([&] {
    std::filesystem::path file;
    ranks.together([&] {
      if (ranks.rank() != 0) return;
      file = record_of(task);
      make_folders(std::filesystem::path(task.stem).parent_path());
      result = resume(task, file);
      if (task.keeps_earlier || resumes_only) return;
      // What an earlier run left under these names must not pass for this one's.
      for (std::size_t k = 0; k < task.suffixes.size() && result.is_null(); ++k)
        std::filesystem::remove(task.stem + task.suffixes[k]);
    });
    if (resumes_only || on_any_rank(!result.is_null(), ranks.all())) return;
    Json report = task.work(ranks);
    if (ranks.rank() == 0) result = record(task, file, std::move(report));
  });
  if (!share_outcome(outcome, ending.all())) throw Error(outcome.message);
  if (outcome.status != 0) return {{"error", outcome.message}};
  return result.is_null() ? Json::object() : result;
}

std::vector<TaskOutcome> TaskRunner::run(const std::vector<Task>& tasks, const TaskSchedule& schedule) {
  digests_.clear();
  const Deal deal{
      tasks.size(),
      [&](std::size_t k, const Ranks& ranks) { return json_text(attempt(tasks[k], ranks, schedule.resumes_only)); },
      [&](std::size_t k, const std::string& text) {
        if (schedule.finished) schedule.finished(k, outcome_from(text));
      }};
  std::vector<std::string> texts;
  if (!schedule.together) texts = deal_out(deal, world_, schedule.threads, folder_ / "records" / "claims");
  for (std::size_t k = 0; k < tasks.size() && schedule.together; ++k) {
    std::string& text = texts.emplace_back(deal.work(k, world_));
    check_stop();
    if (world_.rank() == 0) deal.finished(k, text);
    broadcast(text, 0, world_.all());
  }
  std::vector<TaskOutcome> outcomes(texts.size());
  std::ranges::transform(texts, outcomes.begin(), outcome_from);
  return outcomes;
}

}  // namespace selvage::detail::experiments
