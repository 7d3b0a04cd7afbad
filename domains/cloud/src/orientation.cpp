#include <algorithm>
#include <bit>
#include <numeric>

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/representatives.hpp>
#include <selvage/detail/threads.hpp>

namespace selvage::detail {
namespace {

/// An edge is the bits of its cost, and then its place in Representatives::nearest. These are the bits of a positive
/// double, so edges compare by cost, with no ties, and MPI_MIN finds the cheapest.
constexpr int edge_place_bits = 35;

double edge_key(float cost, Index place) {
  const std::uint64_t cost_bits = (std::bit_cast<std::uint32_t>(cost) >> 4) + (1U << 26);
  return std::bit_cast<double>(cost_bits << edge_place_bits | std::uint64_t(place));
}

/// The point whose list has the edge, and the neighbour.
std::pair<int, int> ends_of(double edge, const Nearest& nearest) {
  const auto place = Index(std::bit_cast<std::uint64_t>(edge) % (std::uint64_t(1) << edge_place_bits));
  return {int(place / nearest.cols()), nearest.data()[place]};
}

// A step along the normals may cross to the other side of a thin wall, so it costs more than one across them.
float edge_cost(const Points& points, const Points& normals, Index a, Index b) {
  const Eigen::RowVector3d step = (points.row(b) - points.row(a)).normalized();
  const double rise = std::pow(step.dot(normals.row(a)), 2) + std::pow(step.dot(normals.row(b)), 2);
  const double cost = 1 - std::abs(normals.row(a).dot(normals.row(b))) + rise / 8;
  return cost > 0 ? float(std::min(cost, 2.0)) : 0;
}

/// Union–find that also keeps whether each element's sign is the opposite of its set's.
class SignedSets {
 public:
  struct Member {
    int set;
    bool flipped;
  };

  explicit SignedSets(int count) : parents_(count) {
    for (int x = 0; x < count; ++x) parents_[x] = {x, false};
  }

  /// A set goes by its lowest element.
  Member find(int x) {
    bool flipped = false;
    while (parents_[x].set != x) {
      const Member above = parents_[parents_[x].set];
      parents_[x] = {above.set, parents_[x].flipped != above.flipped};
      flipped = flipped != parents_[x].flipped;
      x = above.set;
    }
    return {x, flipped};
  }

  void join(int a, int b, bool opposite) {
    const Member one = find(a), other = find(b);
    if (one.set == other.set) return;
    parents_[std::max(one.set, other.set)] = {std::min(one.set, other.set), opposite != (one.flipped != other.flipped)};
  }

  /// Each element's set, with the sets numbered from zero.
  std::vector<Member> numbered(int& sets) {
    std::vector<Member> members(parents_.size());
    sets = 0;
    for (int x = 0; x < std::ssize(members); ++x) {
      const Member found = find(x);
      members[x] = {found.set == x ? sets++ : members[found.set].set, found.flipped};
    }
    return members;
  }

 private:
  std::vector<Member> parents_;
};

/// Borůvka's algorithm: in each round, every piece is joined to another by its cheapest edge. Each rank searches the
/// edges of its block of the points. Returns each point's piece, and the number of pieces.
std::vector<SignedSets::Member> spanning_forest(const Representatives& reps, const Points& normals, int threads,
                                                MPI_Comm comm, int& pieces) {
  const BlockRange own(reps.size(), rank_in(comm), size_of(comm));
  const Index length = reps.nearest.cols();
  Eigen::ArrayXf costs(own.size() * length);
  for_each_index(own.size(), threads, [&](Index s) {
    for (Index k = 0; k < length; ++k)
      costs[s * length + k] = edge_cost(reps.points, normals, own.begin + s, reps.nearest(own.begin + s, k));
  });

  pieces = int(reps.size());
  std::vector<SignedSets::Member> members = SignedSets(pieces).numbered(pieces);
  std::vector<int> on_border(own.size());
  std::iota(on_border.begin(), on_border.end(), int(own.begin));
  for (int before = 0; pieces != before;) {
    before = pieces;
    std::vector<double> cheapest(pieces, HUGE_VAL);
    std::size_t kept = 0;
    for (const int s : on_border) {
      bool has_edge = false;
      for (Index k = 0; k < length; ++k) {
        const int a = members[s].set, b = members[reps.nearest(s, k)].set;
        if (a == b) continue;
        const double edge = edge_key(costs[(s - own.begin) * length + k], s * length + k);
        for (const int piece : {a, b}) cheapest[piece] = std::min(cheapest[piece], edge);
        has_edge = true;
      }
      if (has_edge) on_border[kept++] = s;
    }
    on_border.resize(kept);
    reduce(cheapest, MPI_MIN, comm);

    SignedSets sets(pieces);
    for (const double edge : cheapest) {
      if (edge == HUGE_VAL) continue;
      const auto [a, b] = ends_of(edge, reps.nearest);
      const bool opposite = normals.row(a).dot(normals.row(b)) < 0;
      sets.join(members[a].set, members[b].set, opposite != (members[a].flipped != members[b].flipped));
    }
    const std::vector<SignedSets::Member> joined = sets.numbered(pieces);
    for (SignedSets::Member& each : members) each = {joined[each.set].set, each.flipped != joined[each.set].flipped};
  }
  return members;
}

}  // namespace

// Hoppe et al., "Surface Reconstruction from Unorganized Points": signs spread along a minimum spanning tree, where an
// edge costs 1 − |nᵢ · nⱼ|. Each piece is then flipped if Σ (p − centroid) · n is negative.
void orient(const Representatives& reps, Points& normals, int threads, MPI_Comm comm) {
  int count = 0;
  const std::vector<SignedSets::Member> members = spanning_forest(reps, normals, threads, comm, count);
  struct Piece {
    Eigen::RowVector3d points = Eigen::RowVector3d::Zero(), normals = Eigen::RowVector3d::Zero();
    double count = 0, products = 0;
  };
  std::vector<Piece> pieces(count);
  for (Index s = 0; s < reps.size(); ++s) {
    if (members[s].flipped) normals.row(s) *= -1;
    Piece& piece = pieces[members[s].set];
    piece.points += reps.points.row(s);
    piece.normals += normals.row(s);
    piece.products += reps.points.row(s).dot(normals.row(s));
    piece.count += 1;
  }
  for (Index s = 0; s < reps.size(); ++s) {
    const Piece& piece = pieces[members[s].set];
    if (piece.products < piece.points.dot(piece.normals) / piece.count) normals.row(s) *= -1;
  }
}

}  // namespace selvage::detail
