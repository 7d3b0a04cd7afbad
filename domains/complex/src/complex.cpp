#include <selvage/complex.hpp>

#include <fmt/format.h>
#include <algorithm>
#include <cstdint>
#include <limits>
#include <map>
#include <mutex>
#include <numeric>

#include <selvage/error.hpp>

namespace selvage {
namespace {

using Tops = std::vector<std::vector<int>>;

/// A list of faces may hold base_numbers vertex indices, plus numbers_per_corner for each index in the top simplices.
/// So a large complex of small simplices always fits, and a short list of huge ones cannot exhaust the memory.
constexpr double base_numbers = 1 << 26, numbers_per_corner = 64;

double binomial(Index n, Index chosen) {
  double result = chosen <= n ? 1 : 0;
  for (Index i = 0; i < std::min(chosen, n - chosen); ++i) result = result * double(n - i) / double(i + 1);
  return result;
}

/// How many faces of `width` vertices the top simplices have, counting a shared one each time. Throws InputError if
/// they are too many to list.
Index count_faces(const Tops& tops, Index width) {
  double faces = 0, corners = 0;
  for (const auto& top : tops) {
    faces += binomial(std::ssize(top), width);
    corners += double(top.size());
  }
  if (faces * double(width) <= base_numbers + numbers_per_corner * corners && faces < std::numeric_limits<int>::max())
    return Index(faces);
  const auto largest =
      std::max_element(tops.begin(), tops.end(), [](const auto& a, const auto& b) { return a.size() < b.size(); });
  throw InputError(fmt::format("the {}-simplices are too many to list: top simplex {} of {} has {} vertices", width - 1,
                               largest - tops.begin() + 1, tops.size(), largest->size()));
}

/// Appends every choice of `width` of the vertices.
void append_faces(const std::vector<int>& top, Index width, std::vector<int>& faces) {
  const Index spare = std::ssize(top) - width;
  if (spare < 0) return;
  std::vector<Index> chosen(width);
  std::iota(chosen.begin(), chosen.end(), 0);
  while (true) {
    for (const Index place : chosen) faces.push_back(top[place]);
    Index moved = width - 1;
    while (moved >= 0 && chosen[moved] == moved + spare) --moved;
    if (moved < 0) return;
    std::iota(chosen.begin() + moved, chosen.end(), chosen[moved] + 1);
  }
}

std::vector<int> distinct_faces(const Tops& tops, Index width) {
  const Index count = count_faces(tops, width);
  std::vector<int> all;
  all.reserve(count * width);
  for (const auto& top : tops) append_faces(top, width, all);

  // Each face is sorted with its first two vertices packed into a key, so that most comparisons need not follow the
  // pointer.
  using Keyed = std::pair<std::int64_t, const int*>;
  std::vector<Keyed> order;
  order.reserve(count);
  for (const int* face = all.data(); face != all.data() + all.size(); face += width)
    order.emplace_back(std::int64_t(face[0]) << 32 | (width > 1 ? face[1] : 0), face);
  const auto before = [&](const Keyed& a, const Keyed& b) {
    if (a.first != b.first || width <= 2) return a.first < b.first;
    return std::lexicographical_compare(a.second + 2, a.second + width, b.second + 2, b.second + width);
  };
  std::sort(order.begin(), order.end(), before);

  std::vector<int> distinct;
  for (std::size_t i = 0; i < order.size(); ++i) {
    if (i == 0 || before(order[i - 1], order[i]))
      distinct.insert(distinct.end(), order[i].second, order[i].second + width);
  }
  return distinct;
}

/// Sorts them, and returns the sign of the permutation.
int sort_with_sign(std::vector<int>& vertices) {
  int sign = 1;
  for (std::size_t i = 1; i < vertices.size(); ++i) {
    for (std::size_t j = i; j > 0 && vertices[j] < vertices[j - 1]; --j, sign = -sign)
      std::swap(vertices[j], vertices[j - 1]);
  }
  return sign;
}

}  // namespace

struct Complex::Skeleton {
  Tops tops;
  int dimension = -1;
  std::mutex listing;
  std::map<int, SimplexList> lists;
};

Complex::Complex(std::vector<std::vector<int>> tops) : skeleton_(std::make_shared<Skeleton>()) {
  for (auto& top : tops) {
    const auto refuse = [&](std::string_view cause) {
      throw InputError(fmt::format("top simplex {} of {} {}", &top - tops.data() + 1, tops.size(), cause));
    };
    std::sort(top.begin(), top.end());
    if (top.empty()) refuse("has no vertices");
    if (top.front() < 0) refuse(fmt::format("has the negative vertex {}", top.front()));
    if (const auto twice = std::adjacent_find(top.begin(), top.end()); twice != top.end())
      refuse(fmt::format("repeats vertex {}", *twice));
    skeleton_->dimension = std::max(skeleton_->dimension, static_cast<int>(top.size()) - 1);
  }
  skeleton_->tops = std::move(tops);
}

int Complex::dimension() const { return skeleton_->dimension; }

const SimplexList& Complex::simplices(int k) const {
  if (k < 0) throw InputError(fmt::format("there are no simplices of dimension {}", k));
  const std::scoped_lock lock(skeleton_->listing);
  if (const auto known = skeleton_->lists.find(k); known != skeleton_->lists.end()) return known->second;
  SimplexList list;
  list.width_ = Index(k) + 1;
  list.vertices_ = distinct_faces(skeleton_->tops, list.width_);
  return skeleton_->lists[k] = std::move(list);
}

std::optional<OrientedSimplex> Complex::find(std::span<const int> vertices) const {
  if (vertices.empty() || std::ssize(vertices) > dimension() + 1) return std::nullopt;
  std::vector<int> sorted(vertices.begin(), vertices.end());
  const int sign = sort_with_sign(sorted);
  const SimplexList& list = simplices(static_cast<int>(sorted.size()) - 1);
  for (Index low = 0, high = list.size(); low < high;) {
    const Index middle = (low + high) / 2;
    const auto [wanted, listed] = std::mismatch(sorted.begin(), sorted.end(), list[middle].begin());
    if (wanted == sorted.end()) return OrientedSimplex{middle, sign};
    if (*listed < *wanted) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return std::nullopt;
}

}  // namespace selvage
