#pragma once

#include <mpi.h>
#include <functional>
#include <string>

namespace selvage::cli {

/// How a piece of work ended: the exit status, and the line that explains it if that is not zero.
struct Outcome {
  static Outcome of(const std::function<void()>& work);

  void print() const;

  int status = 0;
  std::string message;
};

/// Brings all ranks to one exit status, and prints the error of the lowest rank that has one. If a rank has failed and
/// the others do not come, being caught in a call that waits for it, it ends the whole job.
/// `comm` must serve nothing else. Collective.
int agree_on(const Outcome& outcome, MPI_Comm comm);

}  // namespace selvage::cli
