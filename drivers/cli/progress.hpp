#pragma once

#include <chrono>
#include <string>

#include <selvage/run_command.hpp>

namespace selvage::cli {

/// As one line on standard error.
void tell(const std::string& message);

/// A line on the terminal that shows how far the work is, once it has taken a second. It wipes itself away.
class Progress {
 public:
  /// Shows nothing unless `speaks`, and errors go to a terminal.
  Progress(std::string label, bool speaks);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  void operator()(double done);
  /// Adds the count of a folder's files to the line. A file that failed gets a line that stays, and so does every file
  /// if there is no terminal.
  void operator()(const FolderProgress& folder);

 private:
  void wipe();

  std::string label_, counts_, shown_;
  bool visible_;
  std::size_t failed_ = 0;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

}  // namespace selvage::cli
