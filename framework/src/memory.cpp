#include <selvage/detail/memory.hpp>

#include <unistd.h>
#include <algorithm>
#include <fstream>

#include <selvage/detail/collectives.hpp>

namespace selvage::detail {

double memory_per_rank(MPI_Comm comm) {
  double bytes = double(sysconf(_SC_PHYS_PAGES)) * double(sysconf(_SC_PAGESIZE));
  if (double limit = 0; std::ifstream("/sys/fs/cgroup/memory.max") >> limit) bytes = std::min(bytes, limit);

  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  bytes /= size_of(machine);
  MPI_Comm_free(&machine);
  return reduced(bytes, MPI_MIN, comm);
}

}  // namespace selvage::detail
