#include <selvage/detail/mesh_layout.hpp>

#include <bit>
#include <utility>

#include <selvage/detail/distributed_partition.hpp>

namespace selvage::detail {
namespace {

constexpr int ghost_rings = 2;

/// A set of the whole mesh's vertices, with a bit for each.
class VertexSet {
 public:
  explicit VertexSet(Index count) : words_(count / 64 + 1) {}

  void insert(int v) { words_[v / 64] |= bit(v); }
  bool contains(int v) const { return (words_[v / 64] & bit(v)) != 0; }

  /// In ascending order.
  std::vector<int> list() {
    std::vector<int> members;
    earlier_.resize(words_.size());
    for (int w = 0; w < std::ssize(words_); ++w) {
      earlier_[w] = int(members.size());
      for (std::uint64_t rest = words_[w]; rest != 0; rest &= rest - 1)
        members.push_back(64 * w + std::countr_zero(rest));
    }
    return members;
  }

  /// A member's place in the last list.
  int place(int v) const { return earlier_[v / 64] + std::popcount(words_[v / 64] & (bit(v) - 1)); }

 private:
  static std::uint64_t bit(int v) { return std::uint64_t{1} << v % 64; }

  std::vector<std::uint64_t> words_;
  std::vector<int> earlier_;
};

/// Some faces of the whole mesh, with the rank that each came from.
struct SentFaces {
  Faces faces;
  std::vector<Index> numbers;
  std::vector<int> senders;
};

/// Sends the face chosen(k), whose number is number(chosen(k)), to destinations[k]. Returns those received.
template <class Chosen, class Number>
SentFaces send_faces(const Faces& faces, std::span<const int> destinations, const Chosen& chosen, const Number& number,
                     MPI_Comm comm) {
  std::vector<Index> numbers(destinations.size());
  std::vector<int> sizes(destinations.size()), corners, of_corners;
  for (std::vector<int>* list : {&corners, &of_corners}) list->reserve(3 * destinations.size());
  for (Index k = 0; k < std::ssize(destinations); ++k) {
    numbers[k] = number(chosen(k));
    sizes[k] = int(faces[chosen(k)].size());
    for (const int v : faces[chosen(k)]) corners.push_back(v), of_corners.push_back(destinations[k]);
  }
  corners = Redistribution(of_corners, comm).forward(corners);
  const Redistribution exchange(destinations, comm);
  SentFaces received{{}, exchange.forward(numbers), {}};
  received.faces.reserve(exchange.received(), std::ssize(corners));
  for (const int* next = corners.data(); const int size : exchange.forward(sizes)) {
    received.faces.push_back({next, std::size_t(size)});
    next += size;
  }
  for (int rank = 0; rank < size_of(comm); ++rank) received.senders.resize(exchange.from(rank).end, rank);
  return received;
}

/// A face goes where its first corner does, which takes a third of the look-ups that its centroid would.
SentFaces partition_faces(const Mesh& share, std::span<const Index> starts, MPI_Comm comm) {
  std::vector<Index> first_corners(share.faces.size());
  for (Index f = 0; f < share.faces.size(); ++f) first_corners[f] = share.faces[f][0];
  const std::vector<int> parts = bisect_coordinates(RowLookup(first_corners, starts, comm)(share.vertices), comm);
  const Index first = offsets(share.faces.size(), comm)[rank_in(comm)];
  return send_faces(
      share.faces, parts, [](Index k) { return k; }, [&](Index f) { return first + f; }, comm);
}

/// A distributed directory: for each vertex of this rank's share, the ranks that own a face at it.
class VertexDirectory {
 public:
  /// `used` are the corners of this rank's own faces.
  VertexDirectory(const std::vector<int>& used, std::span<const Index> starts, MPI_Comm comm)
      : starts_(starts), comm_(comm), first_(starts[rank_in(comm)]), heads_(starts[rank_in(comm) + 1] - first_, -1) {
    const std::vector<Mention> users = mention(used);
    entries_.resize(users.size());
    for (int k = int(users.size()) - 1; k >= 0; --k)
      entries_[k] = {users[k].rank, std::exchange(heads_[users[k].vertex - first_], k)};
  }

  /// For each vertex of the share, the lowest such rank, or −1.
  std::vector<int> owners() const {
    std::vector<int> lowest(heads_.size());
    std::ranges::transform(heads_, lowest.begin(), [&](int k) { return k < 0 ? -1 : entries_[k].rank; });
    return lowest;
  }

  /// The other ranks' faces at the `wanted` vertices.
  SentFaces faces_at(const std::vector<int>& wanted, const SentFaces& own) const {
    std::vector<Mention> requests;
    std::vector<int> destinations;
    for (const Mention& request : mention(wanted)) {
      for (int k = heads_[request.vertex - first_]; k >= 0; k = entries_[k].next) {
        if (entries_[k].rank != request.rank) requests.push_back(request), destinations.push_back(entries_[k].rank);
      }
    }
    requests = Redistribution(destinations, comm_).forward(requests);
    std::ranges::sort(requests, {}, &Mention::vertex);
    VertexSet requested(starts_.back());
    for (const Mention& request : requests) requested.insert(request.vertex);

    std::vector<int> chosen;
    destinations.clear();
    for (int f = 0; f < own.faces.size(); ++f) {
      const auto first = std::ssize(destinations);
      for (const int v : own.faces[f]) {
        if (!requested.contains(v)) continue;
        auto request = std::ranges::lower_bound(requests, v, {}, &Mention::vertex);
        for (; request != requests.end() && request->vertex == v; ++request) {
          if (std::count(destinations.begin() + first, destinations.end(), request->rank) == 0)
            destinations.push_back(request->rank), chosen.push_back(f);
        }
      }
    }
    return send_faces(
        own.faces, destinations, [&](Index k) { return chosen[k]; }, [&](Index f) { return own.numbers[f]; }, comm_);
  }

 private:
  struct Mention {
    int vertex, rank;
  };
  /// Of a linked list for each vertex.
  struct Entry {
    int rank, next;
  };

  /// Tells each vertex's share that this rank has named it. Returns what this rank is told.
  std::vector<Mention> mention(const std::vector<int>& vertices) const {
    std::vector<int> homes(vertices.size());
    std::vector<Mention> mentions(vertices.size(), {0, rank_in(comm_)});
    for (std::size_t k = 0; k < vertices.size(); ++k) homes[k] = owner_of(mentions[k].vertex = vertices[k], starts_);
    return Redistribution(homes, comm_).forward(mentions);
  }

  std::span<const Index> starts_;
  MPI_Comm comm_;
  Index first_;
  std::vector<int> heads_;
  std::vector<Entry> entries_;
};

}  // namespace

Mesh MeshLayout::distribute(const Mesh& share, MPI_Comm comm) {
  starts_ = offsets(share.vertices.rows(), comm);
  if (size_of(comm) == 1) return {share.vertices, share.faces};

  const SentFaces own = partition_faces(share, starts_, comm);
  VertexSet used(vertex_count());
  for (const int v : own.faces.corners()) used.insert(v);
  std::vector<int> vertices = used.list();
  const VertexDirectory directory(vertices, starts_, comm);
  SentFaces ghosts;
  for (int ring = 0; ring < ghost_rings; ++ring) {
    ghosts = directory.faces_at(vertices, own);
    for (const int v : ghosts.faces.corners()) used.insert(v);
    vertices = used.list();
  }

  // This rank's own faces have arrived in order, and the ghosts are merged into them.
  Mesh patch;
  std::vector<Index> numbers;
  std::vector<int> owners, corners, sorted(ghosts.numbers.size());
  patch.faces.reserve(own.faces.size() + ghosts.faces.size(),
                      std::ssize(own.faces.corners()) + std::ssize(ghosts.faces.corners()));
  numbers.reserve(own.numbers.size() + sorted.size());
  owners.reserve(numbers.capacity());
  const auto add = [&](const SentFaces& from, Index f, int owner) {
    corners.clear();
    for (const int v : from.faces[f]) corners.push_back(used.place(v));
    patch.faces.push_back(corners);
    numbers.push_back(from.numbers[f]);
    owners.push_back(owner);
  };
  std::iota(sorted.begin(), sorted.end(), 0);
  std::ranges::sort(sorted, {}, [&](int g) { return ghosts.numbers[g]; });
  const int rank = rank_in(comm);
  Index next = 0;
  for (const int g : sorted) {
    while (next < own.faces.size() && own.numbers[next] < ghosts.numbers[g]) add(own, next++, rank);
    add(ghosts, g, ghosts.senders[g]);
  }
  while (next < own.faces.size()) add(own, next++, rank);
  faces_ = Overlap(std::move(numbers), std::move(owners), comm);

  numbers = std::vector<Index>(vertices.begin(), vertices.end());
  const RowLookup from_shares(numbers, starts_, comm);
  patch.vertices = from_shares(share.vertices);
  owners = directory.owners();
  vertices_ = Overlap(std::move(numbers), from_shares(owners), comm);
  std::vector<RowCopy::Request> requests;
  requests.reserve(owners.size());
  for (int v = 0; v < std::ssize(owners); ++v) {
    if (owners[v] >= 0) requests.push_back({v, owners[v], starts_[rank] + v});
  }
  from_owners_ = RowCopy(requests, vertices_.numbers(), comm);
  return patch;
}

}  // namespace selvage::detail
