#include "progress.hpp"

#include <fmt/format.h>
#include <unistd.h>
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

Progress::Progress(std::string label, bool speaks)
    : label_(std::move(label)), visible_(speaks && errors_reach_a_terminal()) {}

Progress::~Progress() {
  if (shown_ >= 0) std::fputs("\r\x1b[K", stderr);
}

void Progress::operator()(double done) {
  constexpr int width = 25;
  const auto percent = static_cast<int>(100 * done);
  if (!visible_ || percent == shown_ || std::chrono::steady_clock::now() - start_ < std::chrono::seconds(1)) return;
  shown_ = percent;
  std::fputs(
      fmt::format("\r{} [{:<{}}] {:3}%", label_, std::string(percent * width / 100, '='), width, percent).c_str(),
      stderr);
}

}  // namespace selvage::cli
