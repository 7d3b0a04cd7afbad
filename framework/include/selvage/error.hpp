#pragma once

#include <stdexcept>

namespace selvage {

/// The work could not be done: a solve did not converge, the disk is full, PETSc refused.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The caller can correct it: a wrong argument, or a file that is missing or malformed. The message is one line, and
/// names the file and the place where there is one.
class InputError : public Error {
 public:
  using Error::Error;
};

}  // namespace selvage
