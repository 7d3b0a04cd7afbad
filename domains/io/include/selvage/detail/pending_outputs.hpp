#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <vector>

#include <selvage/detail/file.hpp>

namespace selvage::detail {

/// A finished file or folder that waits beside its target.
struct StagedOutput {
  /// As the user named it, for messages.
  std::filesystem::path shown;
  std::filesystem::path temporary, target;
  /// Of a file that was made with O_TMPFILE, and is yet to be linked as `temporary`. Otherwise null.
  std::unique_ptr<Descriptor> unnamed = {};
  /// Whatever deletes `temporary` when it is released, such as a TemporaryNames.
  std::shared_ptr<const void> owner = {};
};

/// Makes several outputs land together. While it lives, every file that this thread writes waits beside its target,
/// until commit() renames them all. Without commit() they are deleted. A device or a pipe cannot wait, so it has been
/// written, or has failed, before anything is renamed. One that is made within another passes its files on to that.
class PendingOutputs {
 public:
  PendingOutputs();
  PendingOutputs(const PendingOutputs&) = delete;
  PendingOutputs& operator=(const PendingOutputs&) = delete;
  ~PendingOutputs();

  /// Throws Error if one cannot be renamed, after it has put back what the earlier ones replaced.
  void commit();

  /// Leaves the outputs to this thread's PendingOutputs, or commits them now if there is none.
  static void add(std::vector<StagedOutput> outputs);

  /// Runs work whose files are no outputs of the present call, and so do not wait.
  static void bypass(const std::function<void()>& work);

 private:
  PendingOutputs* outer_;
  std::vector<StagedOutput> outputs_;
};

}  // namespace selvage::detail
