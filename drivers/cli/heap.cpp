#include "heap.hpp"

#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>
#include <algorithm>
#include <cstdlib>
#include <fstream>

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace selvage::cli {

#ifdef __GLIBC__

namespace {

/// Whether addresses that are never touched count against anything.
bool addresses_are_free() {
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit limit{};
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur != RLIM_INFINITY) return false;
  }
  constexpr int strict = 2;
  int accounting = strict;
  std::ifstream("/proc/sys/vm/overcommit_memory") >> accounting;
  return accounting != strict;
}

}  // namespace

// A page's first touch costs more than most of our loops spend on it. So freed memory is kept, and the heap is
// stretched ahead of time so that it can be marked for huge pages. That makes reading and set-up about three times as
// fast.
void prepare_heap() {
  mallopt(M_MMAP_MAX, 0);
  mallopt(M_TRIM_THRESHOLD, -1);
  if (!addresses_are_free()) return;
  const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  const std::size_t bytes = std::min(sysconf(_SC_PHYS_PAGES) / 4 * page, std::size_t{8} << 30);
  void* stretch = std::aligned_alloc(page, bytes);
  if (stretch != nullptr) madvise(stretch, bytes, MADV_HUGEPAGE);
  std::free(stretch);
}

#else

void prepare_heap() {}

#endif

}  // namespace selvage::cli
