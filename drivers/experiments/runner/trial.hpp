#pragma once

#include "invocation.hpp"
#include "subject.hpp"

/// Finding out whether an operation can run, without doing its work.
namespace selvage::detail::experiments {

/// A new folder among the system's temporary files, which is deleted with all that it holds.
class ScratchFolder {
 public:
  ScratchFolder();
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder();

  const std::filesystem::path& path() const { return path_; }

 private:
  std::filesystem::path path_;
};

/// Runs the operation in this process until it first reports progress. By then it has read its input, and checked its
/// options and its output's format. Throws what it throws up to there. A quick one may finish, and write its output.
void try_out(Invocation call, int threads);

/// The option that an operation's error says does not apply; empty for any other error.
std::string option_refused_in(std::string_view error);

/// How well a file stands in for a result that was not computed.
enum class Likeness {
  /// It has the same elements and fields.
  close,
  /// It has the same domain and format.
  loose,
  /// No file could be made.
  none,
};

/// Makes the call's output from the files that it begins with. `after` names the files that it ends with.
Likeness make_stand_in(const Invocation& call, const Subject& before, const Subject& after);

}  // namespace selvage::detail::experiments
