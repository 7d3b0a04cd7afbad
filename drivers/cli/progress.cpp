#include "progress.hpp"

#include <fmt/format.h>
#include <unistd.h>
#include <algorithm>
#include <filesystem>

#include <selvage/outcome.hpp>

namespace selvage::cli {
namespace {

bool errors_reach_a_terminal() {
  if (!rank_under_launcher()) return isatty(STDERR_FILENO) != 0;
  // A launcher passes our errors on through a pipe, so look at where its own go.
  std::error_code ignored;
  const std::string target = std::filesystem::read_symlink(fmt::format("/proc/{}/fd/2", getppid()), ignored);
  return target.starts_with("/dev/pts/") || target.starts_with("/dev/tty");
}

}  // namespace

void tell(const std::string& message) {
  std::string line = "selvage: " + message;
  std::ranges::replace_if(
      line, [](unsigned char c) { return c < ' '; }, ' ');
  std::fputs((line + "\n").c_str(), stderr);
}

Progress::Progress(std::string label, bool speaks)
    : label_(std::move(label)), visible_(speaks && errors_reach_a_terminal()) {}

Progress::~Progress() { wipe(); }

void Progress::wipe() {
  if (!shown_.empty()) std::fputs("\r\x1b[K", stderr);
  shown_.clear();
}

void Progress::operator()(double done) {
  constexpr int width = 25;
  if (!visible_ || std::chrono::steady_clock::now() - start_ < std::chrono::seconds(1)) return;
  const auto percent = static_cast<int>(100 * done);
  std::string line =
      fmt::format("\r{} [{:<{}}] {:3}%{}", label_, std::string(percent * width / 100, '='), width, percent, counts_);
  if (line != shown_) std::fputs(line.c_str(), stderr);
  shown_ = std::move(line);
}

void Progress::operator()(const FolderProgress& folder) {
  failed_ += folder.failed ? 1 : 0;
  counts_ = fmt::format("  {} of {} files{}", folder.done, folder.total,
                        failed_ > 0 ? fmt::format(", {} failed", failed_) : "");
  if (folder.failed || (!visible_ && !folder.news.empty())) {
    wipe();
    tell(fmt::format("[{}/{}] {}", folder.done, folder.total, folder.news));
  }
  (*this)(double(folder.done) / double(folder.total));
}

}  // namespace selvage::cli
