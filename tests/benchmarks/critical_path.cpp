// Preloaded into each rank, this measures the time that a job would take if every rank had a core of its own and
// messages cost nothing. Each rank counts its CPU time outside MPI, and a collective call sets all the counts to the
// greatest. So it tells the serial share on a machine with fewer cores than ranks. It also counts what each rank sends.
// Use one thread in each rank.
#include <mpi.h>
#include <sys/resource.h>
#include <cstdio>
#include <ctime>
#include <map>
#include <numeric>
#include <string_view>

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
  double bytes = 0, waits = 0, collectives = 0, all_to_alls = 0;
  int depth = 0;
  /// The sizes of the persistent sends, with which PETSc exchanges ghosts.
  std::map<MPI_Request, double> persistent;
} counts;

double bytes_of(double count, MPI_Datatype type) {
  int size = 0;
  PMPI_Type_size(type, &size);
  return count * size;
}

/// The entries that an all-to-all sends to other ranks.
double leaving(const int* sent, MPI_Comm comm) {
  int rank = 0, size = 0;
  PMPI_Comm_rank(comm, &rank);
  PMPI_Comm_size(comm, &size);
  return std::accumulate(sent, sent + size, 0.0) - sent[rank];
}

/// Stops the counts while a rank may be waiting.
class Waiting {
 public:
  Waiting(std::string_view call, MPI_Comm meeting, double bytes) {
    if (counts.depth++ > 0) return;
    counts.bytes += bytes;
    ++(call.starts_with("Alltoall") ? counts.all_to_alls
       : meeting != MPI_COMM_NULL   ? counts.collectives
                                    : counts.waits);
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

#define SELVAGE_WAITS(name, meeting, bytes, parameters, ...) \
  int MPI_##name parameters {                                \
    const Waiting waiting(#name, meeting, bytes);            \
    return PMPI_##name(__VA_ARGS__);                         \
  }

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): each MPI has names of its own.
extern "C" {

using Type = MPI_Datatype;
SELVAGE_WAITS(Allreduce, c, bytes_of(n, t), (const void* a, void* b, int n, Type t, MPI_Op o, MPI_Comm c), a, b, n, t,
              o, c)
SELVAGE_WAITS(Exscan, c, bytes_of(n, t), (const void* a, void* b, int n, Type t, MPI_Op o, MPI_Comm c), a, b, n, t, o,
              c)
SELVAGE_WAITS(Bcast, c, bytes_of(n, t), (void* a, int n, Type t, int root, MPI_Comm c), a, n, t, root, c)
SELVAGE_WAITS(Allgather, c, 0, (const void* a, int n, Type t, void* b, int m, Type u, MPI_Comm c), a, n, t, b, m, u, c)
SELVAGE_WAITS(Alltoall, c, 0, (const void* a, int n, Type t, void* b, int m, Type u, MPI_Comm c), a, n, t, b, m, u, c)
SELVAGE_WAITS(Alltoallv, c, bytes_of(leaving(n, c), t),
              (const void* a, const int* n, const int* i, Type t, void* b, const int* m, const int* j, Type u,
               MPI_Comm c),
              a, n, i, t, b, m, j, u, c)
SELVAGE_WAITS(Comm_dup, c, 0, (MPI_Comm c, MPI_Comm* made), c, made)
SELVAGE_WAITS(Comm_split, c, 0, (MPI_Comm c, int colour, int key, MPI_Comm* made), c, colour, key, made)
SELVAGE_WAITS(Comm_split_type, c, 0, (MPI_Comm c, int kind, int key, MPI_Info i, MPI_Comm* made), c, kind, key, i, made)
SELVAGE_WAITS(File_open, c, 0, (MPI_Comm c, const char* name, int mode, MPI_Info i, MPI_File* f), c, name, mode, i, f)
SELVAGE_WAITS(File_sync, MPI_COMM_NULL, 0, (MPI_File f), f)
SELVAGE_WAITS(File_close, MPI_COMM_NULL, 0, (MPI_File * f), f)
SELVAGE_WAITS(Send, MPI_COMM_NULL, bytes_of(n, t), (const void* a, int n, Type t, int to, int tag, MPI_Comm c), a, n, t,
              to, tag, c)
SELVAGE_WAITS(Recv, MPI_COMM_NULL, 0, (void* a, int n, Type t, int from, int tag, MPI_Comm c, MPI_Status* s), a, n, t,
              from, tag, c, s)
SELVAGE_WAITS(Wait, MPI_COMM_NULL, 0, (MPI_Request * r, MPI_Status* s), r, s)
SELVAGE_WAITS(Waitall, MPI_COMM_NULL, 0, (int n, MPI_Request* r, MPI_Status* s), n, r, s)
SELVAGE_WAITS(Waitany, MPI_COMM_NULL, 0, (int n, MPI_Request* r, int* which, MPI_Status* s), n, r, which, s)

int MPI_Isend(const void* a, int n, Type t, int to, int tag, MPI_Comm c, MPI_Request* r) {
  counts.bytes += bytes_of(n, t);
  return PMPI_Isend(a, n, t, to, tag, c, r);
}

int MPI_Send_init(const void* a, int n, Type t, int to, int tag, MPI_Comm c, MPI_Request* r) {
  const int code = PMPI_Send_init(a, n, t, to, tag, c, r);
  counts.persistent[*r] = bytes_of(n, t);
  return code;
}

int MPI_Request_free(MPI_Request* r) {
  counts.persistent.erase(*r);
  return PMPI_Request_free(r);
}

int MPI_Startall(int n, MPI_Request* r) {
  for (int k = 0; k < n; ++k) counts.bytes += counts.persistent.contains(r[k]) ? counts.persistent[r[k]] : 0;
  return PMPI_Startall(n, r);
}

int MPI_Init_thread(int* count, char*** words, int wanted, int* granted) {
  const int code = PMPI_Init_thread(count, words, wanted, granted);
  counts.megabytes_at_start = peak_megabytes();
  counts.since = thread_seconds();
  return code;
}

int MPI_Finalize() {
  const Waiting waiting("Finalize", MPI_COMM_WORLD, 0);
  int rank = 0;
  PMPI_Comm_rank(MPI_COMM_WORLD, &rank);
  std::fprintf(stderr,
               "rank %d: critical path %.3f s, busy %.3f s, %.0f MB beyond start-up, %.3f MB sent, %.0f waits, "
               "%.0f collectives, %.0f all-to-alls\n",
               rank, counts.path, counts.busy, peak_megabytes() - counts.megabytes_at_start, counts.bytes / 1e6,
               counts.waits, counts.collectives, counts.all_to_alls);
  return PMPI_Finalize();
}
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
