#include "tasks.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/file.hpp>
#include <selvage/detail/volume_formats.hpp>
#include <selvage/error.hpp>
#include <selvage/outcome.hpp>
#include <selvage/version.hpp>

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
  for (const std::filesystem::path& each : files_of_input(name)) {
    const InputFile file(each);
    for (std::size_t offset = 0; offset < file.size(); offset += block.size()) {
      block.resize(std::min<std::size_t>(file.size() - offset, 1 << 20));
      file.read(offset, block);
      digest.add(block);
    }
  }
  return digest.text();
}

}  // namespace

std::filesystem::path TaskRunner::record_of(const Task& task) {
  Digest digest;
  digest.add(fmt::format("{} {} {} {}", record_format, version(), task.description, fmt::join(task.suffixes, " ")));
  for (const std::string& file : task.reads) {
    if (!digests_.contains(file)) digests_[file] = digest_of_file(file);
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
      if (digest != Digest().add(bytes).text()) return {};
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

Json TaskRunner::attempt(const Task& task, const Ranks& ranks) {
  // A rank that fails alone meets the others here, whatever call they are in.
  const Ranks ending({.comm = ranks.all()});
  Json result;
  Outcome outcome = Outcome::of([&] {
    std::filesystem::path file;
    ranks.together([&] {
      if (ranks.rank() != 0) return;
      std::filesystem::create_directories(std::filesystem::path(task.stem).parent_path());
      file = record_of(task);
      result = resume(task, file);
      // What an earlier run left under these names must not pass for this one's.
      for (std::size_t k = 0; k < task.suffixes.size() && result.is_null(); ++k)
        std::filesystem::remove(task.stem + task.suffixes[k]);
    });
    if (reduced(result.is_null() ? 0 : 1, MPI_MAX, ranks.all()) > 0) return;
    Json report = task.work(ranks);
    if (ranks.rank() == 0) result = record(task, file, std::move(report));
  });
  if (!share_outcome(outcome, ending.all())) throw Error(outcome.message);
  return outcome.status == 0 ? result : Json{{"error", outcome.message}};
}

std::vector<TaskOutcome> TaskRunner::run(const std::vector<Task>& tasks, bool together) {
  digests_.clear();
  const auto owner = [&](std::size_t k) { return together ? 0 : static_cast<int>(k % world_.size()); };
  std::vector<std::string> texts(tasks.size());
  for (std::size_t k = 0; k < tasks.size(); ++k) {
    if (together || owner(k) == world_.rank())
      texts[k] = json_text(attempt(tasks[k], together ? world_ : Ranks::solo(world_.threads())));
  }
  std::vector<TaskOutcome> outcomes(tasks.size());
  for (std::size_t k = 0; k < tasks.size(); ++k) {
    broadcast(texts[k], owner(k), world_.all());
    const Json json = Json::parse(texts[k]), files = json.value("files", Json::object());
    outcomes[k] = {json.value("report", Json::object()), json.value("error", ""), {}, json.value("resumed", false)};
    for (const auto& file : files.items()) outcomes[k].wrote.push_back(file.key());
  }
  return outcomes;
}

}  // namespace selvage::detail::experiments
