// Preloaded into each rank, this measures the time that a job would take if every rank had a core of its own and
// messages cost nothing. Each rank counts its CPU time outside MPI, and a collective call sets all the counts to the
// greatest. So it tells the serial share on a machine with fewer cores than ranks. Use one thread in each rank.
#include <mpi.h>
#include <sys/resource.h>
#include <cstdio>
#include <ctime>

namespace {

double thread_seconds() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return double(now.tv_sec) + 1e-9 * double(now.tv_nsec);
}

double peak_megabytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return double(usage.ru_maxrss) * 1024 / 1e6;
}

struct {
  double path = 0, busy = 0, since = 0, megabytes_at_start = 0;
  int depth = 0;
} counts;

/// Stops the counts while a rank may be waiting.
class Waiting {
 public:
  explicit Waiting(MPI_Comm meeting = MPI_COMM_NULL) {
    if (counts.depth++ > 0) return;
    const double worked = thread_seconds() - counts.since;
    counts.busy += worked;
    counts.path += worked;
    if (meeting != MPI_COMM_NULL) PMPI_Allreduce(MPI_IN_PLACE, &counts.path, 1, MPI_DOUBLE, MPI_MAX, meeting);
  }
  Waiting(const Waiting&) = delete;
  Waiting& operator=(const Waiting&) = delete;
  ~Waiting() {
    if (--counts.depth == 0) counts.since = thread_seconds();
  }
};

}  // namespace

#define SELVAGE_WAITS(name, meeting, parameters, ...) \
  int MPI_##name parameters {                         \
    const Waiting waiting(meeting);                   \
    return PMPI_##name(__VA_ARGS__);                  \
  }

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): each MPI has names of its own.
extern "C" {

using Type = MPI_Datatype;
SELVAGE_WAITS(Allreduce, c, (const void* a, void* b, int n, Type t, MPI_Op o, MPI_Comm c), a, b, n, t, o, c)
SELVAGE_WAITS(Exscan, c, (const void* a, void* b, int n, Type t, MPI_Op o, MPI_Comm c), a, b, n, t, o, c)
SELVAGE_WAITS(Bcast, c, (void* a, int n, Type t, int root, MPI_Comm c), a, n, t, root, c)
SELVAGE_WAITS(Allgather, c, (const void* a, int n, Type t, void* b, int m, Type u, MPI_Comm c), a, n, t, b, m, u, c)
SELVAGE_WAITS(Alltoall, c, (const void* a, int n, Type t, void* b, int m, Type u, MPI_Comm c), a, n, t, b, m, u, c)
SELVAGE_WAITS(Alltoallv, c,
              (const void* a, const int* n, const int* i, Type t, void* b, const int* m, const int* j, Type u,
               MPI_Comm c),
              a, n, i, t, b, m, j, u, c)
SELVAGE_WAITS(Comm_dup, c, (MPI_Comm c, MPI_Comm* made), c, made)
SELVAGE_WAITS(Comm_split, c, (MPI_Comm c, int colour, int key, MPI_Comm* made), c, colour, key, made)
SELVAGE_WAITS(Comm_split_type, c, (MPI_Comm c, int kind, int key, MPI_Info i, MPI_Comm* made), c, kind, key, i, made)
SELVAGE_WAITS(File_open, c, (MPI_Comm c, const char* name, int mode, MPI_Info i, MPI_File* f), c, name, mode, i, f)
SELVAGE_WAITS(File_sync, MPI_COMM_NULL, (MPI_File f), f)
SELVAGE_WAITS(File_close, MPI_COMM_NULL, (MPI_File * f), f)
SELVAGE_WAITS(Send, MPI_COMM_NULL, (const void* a, int n, Type t, int to, int tag, MPI_Comm c), a, n, t, to, tag, c)
SELVAGE_WAITS(Recv, MPI_COMM_NULL, (void* a, int n, Type t, int from, int tag, MPI_Comm c, MPI_Status* s), a, n, t,
              from, tag, c, s)
SELVAGE_WAITS(Wait, MPI_COMM_NULL, (MPI_Request * r, MPI_Status* s), r, s)
SELVAGE_WAITS(Waitall, MPI_COMM_NULL, (int n, MPI_Request* r, MPI_Status* s), n, r, s)
SELVAGE_WAITS(Waitany, MPI_COMM_NULL, (int n, MPI_Request* r, int* which, MPI_Status* s), n, r, which, s)

int MPI_Init_thread(int* count, char*** words, int wanted, int* granted) {
  const int code = PMPI_Init_thread(count, words, wanted, granted);
  counts.megabytes_at_start = peak_megabytes();
  counts.since = thread_seconds();
  return code;
}

int MPI_Finalize() {
  const Waiting waiting(MPI_COMM_WORLD);
  int rank = 0;
  PMPI_Comm_rank(MPI_COMM_WORLD, &rank);
  std::fprintf(stderr, "rank %d: critical path %.3f s, busy %.3f s, %.0f MB beyond start-up\n", rank, counts.path,
               counts.busy, peak_megabytes() - counts.megabytes_at_start);
  return PMPI_Finalize();
}
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
