#include <selvage/complex_laplacian.hpp>

#include <fmt/format.h>
#include <cmath>
#include <numeric>
#include <random>

#include <selvage/error.hpp>

namespace selvage {
namespace {

/// The most neighbours that one face gives a simplex in the adjacency Laplacian.
constexpr Index most_neighbours = 64;

/// The Hodge Laplacian may visit base_pairs pairs of simplices, plus pairs_per_simplex for each simplex.
constexpr double base_pairs = 1 << 25, pairs_per_simplex = 256;

/// A k-simplex that contains a given (k − 1)-face.
struct Coface {
  int simplex;
  /// The vertex that the face lacks.
  int apex;
  /// The face's sign in the simplex's boundary.
  int sign;
};

/// For each (k − 1)-simplex, its cofaces, in compressed sparse rows.
class CofaceLists {
 public:
  CofaceLists(const Complex& complex, int k) : starts_(complex.simplices(k - 1).size() + 1) {
    const SimplexList& simplices = complex.simplices(k);
    std::vector<int> faces, face;
    faces.reserve(simplices.size() * (k + 1));
    for (Index s = 0; s < simplices.size(); ++s) {
      for (int left_out = 0; left_out <= k; ++left_out) {
        face.assign(simplices[s].begin(), simplices[s].end());
        face.erase(face.begin() + left_out);
        faces.push_back(static_cast<int>(complex.find(face).value().index));
        ++starts_[faces.back()];
      }
    }
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    cofaces_.resize(faces.size());
    for (Index i = std::ssize(faces) - 1; i >= 0; --i) {
      const Index s = i / (k + 1), left_out = i % (k + 1);
      cofaces_[--starts_[faces[i]]] = {static_cast<int>(s), simplices[s][left_out], left_out % 2 == 0 ? 1 : -1};
    }
  }

  Index size() const { return std::ssize(starts_) - 1; }
  std::span<const Coface> operator[](Index face) const {
    return {cofaces_.data() + starts_[face], cofaces_.data() + starts_[face + 1]};
  }

 private:
  std::vector<Index> starts_;
  std::vector<Coface> cofaces_;
};

Index count_simplices(const Complex& complex, int k) {
  const Index count = complex.simplices(k).size();
  if (count == 0)
    throw InputError(fmt::format("the complex has dimension {}, and so no {}-simplices", complex.dimension(), k));
  return count;
}

std::vector<Edge> edges_between_vertices(const Complex& complex) {
  const SimplexList& edges = complex.simplices(1);
  const auto end = [&](Index e, int which) { return complex.find({edges[e][which]}).value().index; };
  std::vector<Edge> result;
  result.reserve(edges.size());
  for (Index e = 0; e < edges.size(); ++e) result.push_back({end(e, 0), end(e, 1), 1});
  return result;
}

void join_cofaces(std::span<const Coface> cofaces, std::vector<Edge>& edges) {
  const Index count = std::ssize(cofaces);
  if (count - 1 <= most_neighbours) {
    for (Index i = 0; i < count; ++i) {
      for (Index j = 0; j < i; ++j) edges.push_back({cofaces[j].simplex, cofaces[i].simplex, 1 / double(count - 1)});
    }
    return;
  }
  // A circulant graph with random strides is an expander, so it mixes nearly as fast as the complete graph. A stride of
  // 1 keeps it connected.
  std::minstd_rand random;
  const Index strides = most_neighbours / 2, longest = (count - 1) / 2;
  for (Index s = 0; s < strides; ++s) {
    const Index from = longest * s / strides, to = longest * (s + 1) / strides;
    const Index stride = s == 0 ? 1 : 1 + from + Index(random()) % (to - from);
    for (Index i = 0; i < count; ++i)
      edges.push_back({cofaces[i].simplex, cofaces[(i + stride) % count].simplex, 1 / double(most_neighbours)});
  }
}

void check_pairs(const CofaceLists& below, int k, Index simplices) {
  double pairs = 0, most = 0;
  for (Index face = 0; face < below.size(); ++face) {
    const auto count = double(below[face].size());
    pairs += count * (count - 1) / 2;
    most = std::max(most, count);
  }
  if (pairs <= base_pairs + pairs_per_simplex * double(simplices)) return;
  throw InputError(fmt::format(
      "the Hodge Laplacian is too large: {:.0f} pairs of {}-simplices share a face, and {:.0f} simplices meet at one",
      pairs, k, most));
}

}  // namespace

Laplacian adjacency_laplacian(const Complex& complex, int k) {
  Laplacian result{Eigen::ArrayXd::Zero(count_simplices(complex, k)), {}};
  if (k == 0) {
    result.edges = edges_between_vertices(complex);
  } else {
    const CofaceLists below(complex, k);
    for (Index face = 0; face < below.size(); ++face) join_cofaces(below[face], result.edges);
  }
  for (const Edge& edge : result.edges) {
    result.masses[edge.a] += edge.weight / 2;
    result.masses[edge.b] += edge.weight / 2;
  }
  result.masses = (result.masses > 0).select(result.masses, 1);
  return result;
}

Laplacian hodge_laplacian(const Complex& complex, int k) {
  const Index count = count_simplices(complex, k);
  if (k == 0) return {Eigen::ArrayXd::Ones(count), edges_between_vertices(complex)};
  const CofaceLists below(complex, k);
  check_pairs(below, k, count);

  // A simplex's diagonal entry is its number of faces, k + 1, plus its number of cofaces. Its absorption is that entry
  // less the sum of its weights.
  Laplacian result{Eigen::ArrayXd::Ones(count), {}, Eigen::ArrayXd::Constant(count, k + 1)};
  const SimplexList& faces = complex.simplices(k - 1);
  std::vector<int> joined;
  for (Index face = 0; face < below.size(); ++face) {
    const std::span<const Coface> cofaces = below[face];
    joined.assign(faces[face].begin(), faces[face].end());
    joined.resize(k + 2);
    for (std::size_t i = 0; i < cofaces.size(); ++i) {
      for (const Coface& other : cofaces.first(i)) {
        joined[k] = other.apex;
        joined[k + 1] = cofaces[i].apex;
        // If the two simplices share a (k + 1)-coface, their entries in ∂ᵀ∂ and ∂∂ᵀ cancel. A simplex meets that coface
        // at each of its k + 1 faces, so it counts it only at the face that lacks its own lowest vertex.
        if (complex.find(joined)) {
          for (const Coface& own : {other, cofaces[i]}) result.absorption[own.simplex] += own.apex < joined[0] ? 1 : 0;
          continue;
        }
        const double weight = -other.sign * cofaces[i].sign;
        result.edges.push_back({other.simplex, cofaces[i].simplex, weight});
        result.absorption[other.simplex] -= weight;
        result.absorption[cofaces[i].simplex] -= weight;
      }
    }
  }
  return result;
}

Laplacian unsigned_laplacian(Laplacian hodge) {
  for (Edge& edge : hodge.edges) edge.weight = std::abs(edge.weight);
  hodge.absorption.resize(0);
  return hodge;
}

}  // namespace selvage
