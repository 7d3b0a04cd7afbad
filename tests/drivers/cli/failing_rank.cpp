// Loaded into the command line ahead of MPI, this makes chosen ranks fail in the thick of the work, where the others
// are waiting for them. FAILING_RANKS lists their digits. With FAIL_BY=kill they die; otherwise they throw.

#include <mpi.h>
#include <csignal>
#include <cstdlib>
#include <cstring>
#include <stdexcept>

extern "C" int MPI_Allreduce(const void* sendbuf, void* recvbuf, int count, MPI_Datatype datatype, MPI_Op op,
                             MPI_Comm comm) {
  // A heat step in parts adds up three norms for each of its sixteen fields.
  int rank = 0;
  PMPI_Comm_rank(MPI_COMM_WORLD, &rank);
  const char* failing = std::getenv("FAILING_RANKS");
  if (count == 48 && failing != nullptr && std::strchr(failing, '0' + rank) != nullptr) {
    const char* manner = std::getenv("FAIL_BY");
    if (manner != nullptr && std::strcmp(manner, "kill") == 0) std::raise(SIGKILL);
    throw std::runtime_error("a planted fault");
  }
  return PMPI_Allreduce(sendbuf, recvbuf, count, datatype, op, comm);
}
