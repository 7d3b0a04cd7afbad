#pragma once

#include <mpi.h>
#include <cstdio>
#include <map>
#include <stdexcept>
#include <string>

/// MPI starts once in a process, so each test of how it starts is a process of its own.
namespace selvage::testing {

inline void require(bool holds, int line = __builtin_LINE()) {
  if (!holds) throw std::logic_error("the check on line " + std::to_string(line) + " failed");
}

inline bool mpi_started() {
  int started = 0;
  MPI_Initialized(&started);
  return started != 0;
}

/// Runs the case that the program's argument names, and returns the exit status.
inline int run_case(int argc, char** argv, const std::map<std::string, void (*)()>& cases) try {
  require(argc == 2);
  cases.at(argv[1])();
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}

}  // namespace selvage::testing
