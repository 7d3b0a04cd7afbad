#pragma once

#include <chrono>
#include <string>

namespace selvage::cli {

/// A line on the terminal that shows how far the work is, once it has taken a second. It wipes itself away.
class Progress {
 public:
  /// Shows nothing unless `speaks`, and errors go to a terminal.
  Progress(std::string label, bool speaks);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  void operator()(double done);

 private:
  std::string label_;
  bool visible_;
  int shown_ = -1;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

}  // namespace selvage::cli
