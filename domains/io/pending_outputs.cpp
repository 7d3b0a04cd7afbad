#include <selvage/detail/pending_outputs.hpp>

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>
#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <set>
#include <utility>

#include <selvage/detail/temporary_names.hpp>
#include <selvage/detail/text.hpp>

namespace selvage::detail {
namespace {

thread_local PendingOutputs* innermost_outputs = nullptr;

[[noreturn]] void fail_to_land(const StagedOutput& output, int code) {
  throw Error(
      fmt::format("{}: cannot write: {}", output.shown.string(), lower_case(std::generic_category().message(code))));
}

bool exchange_names([[maybe_unused]] const char* first, [[maybe_unused]] const char* second) {
#ifdef RENAME_EXCHANGE
  return renameat2(AT_FDCWD, first, AT_FDCWD, second, RENAME_EXCHANGE) == 0;
#else
  errno = ENOSYS;
  return false;
#endif
}

/// The renaming of one output, which can be undone as long as this lives.
class OutputRename {
 public:
  OutputRename(const StagedOutput& output, bool may_be_undone) : output_(output) {
    const char *from = output.temporary.c_str(), *to = output.target.c_str();
    std::error_code ignored;
    const auto status = std::filesystem::symlink_status(output.target, ignored);
    is_new_ = !std::filesystem::exists(status);
    if (may_be_undone && !is_new_ && !std::filesystem::is_directory(status)) {
      if (exchange_names(from, to)) {
        earlier_ = output.temporary;
        return;
      }
      if (errno == EPERM || errno == EACCES) fail_to_land(output, errno);
      // NFS cannot exchange names, and FAT has no links either.
      earlier_ = temporary_name_in(output.target.parent_path());
      if (link(to, earlier_.c_str()) != 0 && rename(to, earlier_.c_str()) != 0) fail_to_land(output, errno);
    }
    if (rename(from, to) == 0) return;
    const int code = errno;
    if (!earlier_.empty() && rename(earlier_.c_str(), to) == 0) unlink(earlier_.c_str());
    fail_to_land(output, code);
  }

  void keep() const {
    if (!earlier_.empty()) unlink(earlier_.c_str());
  }

  void undo() const {
    if (is_new_) rename(output_.target.c_str(), output_.temporary.c_str());
    if (!earlier_.empty()) rename(earlier_.c_str(), output_.target.c_str());
  }

 private:
  const StagedOutput& output_;
  bool is_new_ = false;
  /// Where the file that was replaced is now.
  std::filesystem::path earlier_;
};

/// Their names may differ where those of their companions, such as a header's data file, do not.
void require_distinct_targets(const std::vector<StagedOutput>& outputs) {
  std::set<std::filesystem::path> targets;
  for (const StagedOutput& output : outputs) {
    if (!targets.insert(resolved_path(output.target)).second)
      refuse(output.shown, "two outputs would be written there: give each a name of its own");
  }
}

void rename_all(const std::vector<StagedOutput>& outputs) {
  std::vector<OutputRename> done;
  done.reserve(outputs.size());
  try {
    for (const StagedOutput& output : outputs) {
      if (!output.unnamed) continue;
      const std::string self = fmt::format("/proc/self/fd/{}", static_cast<int>(*output.unnamed));
      if (linkat(AT_FDCWD, self.c_str(), AT_FDCWD, output.temporary.c_str(), AT_SYMLINK_FOLLOW) != 0)
        fail_to_land(output, errno);
    }
    for (const StagedOutput& output : outputs) done.emplace_back(output, &output != &outputs.back());
  } catch (...) {
    for (; !done.empty(); done.pop_back()) done.back().undo();
    for (const StagedOutput& output : outputs) {
      if (output.unnamed) unlink(output.temporary.c_str());
    }
    throw;
  }
  for (const OutputRename& each : done) each.keep();
}

}  // namespace

PendingOutputs::PendingOutputs() : outer_(std::exchange(innermost_outputs, this)) {}

PendingOutputs::~PendingOutputs() { innermost_outputs = outer_; }

void PendingOutputs::commit() {
  std::vector<StagedOutput> outputs = std::exchange(outputs_, {});
  if (outer_ != nullptr) {
    std::ranges::move(outputs, std::back_inserter(outer_->outputs_));
  } else if (!outputs.empty()) {
    if (outputs.size() > 1) require_distinct_targets(outputs);
    without_interruption([&] { rename_all(outputs); });
  }
}

void PendingOutputs::add(std::vector<StagedOutput> outputs) {
  PendingOutputs these;
  these.outputs_ = std::move(outputs);
  these.commit();
}

void PendingOutputs::bypass(const std::function<void()>& work) {
  PendingOutputs restores;
  innermost_outputs = nullptr;
  work();
}

}  // namespace selvage::detail
