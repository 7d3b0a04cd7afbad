// SciPy's sparse matrices, as scipy.sparse.save_npz writes them: a ZIP archive of .npy arrays.
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <algorithm>
#include <climits>
#include <cmath>
#include <numeric>

#include <selvage/detail/npy.hpp>
#include <selvage/detail/zip.hpp>

#include "graph_codec.hpp"

namespace selvage::detail {
namespace {

/// Sorts the entries by rows, and makes one of those that have the same place.
template <class Combine>
void combine_entries(std::vector<Edge>& entries, const Combine& combine) {
  const auto place = [](const Edge& entry) { return std::pair(entry.a, entry.b); };
  if (!std::ranges::is_sorted(entries, {}, place)) std::ranges::stable_sort(entries, {}, place);
  std::size_t kept = 0;
  for (const Edge& entry : entries) {
    if (kept > 0 && place(entries[kept - 1]) == place(entry)) {
      entries[kept - 1].weight = combine(entries[kept - 1].weight, entry.weight);
    } else {
      entries[kept++] = entry;
    }
  }
  entries.resize(kept);
}

double larger_weight(double a, double b) { return std::max(a, b); }

struct NpzArray {
  NpyHeader header;
  std::vector<double> values;

  Index length(std::size_t axis) const { return Index(header.shape[axis]); }
};

class SparseNpz : public AdjacencyMatrix {
 public:
  explicit SparseNpz(const std::filesystem::path& file) : AdjacencyMatrix(file, 0), archive_(read_file(file)) {
    if (has_npy_magic(archive_)) refuse(file, "it is a NumPy array, and no archive: name it .npy");
    if (!archive_.starts_with("PK")) refuse(file, "it does not begin as a ZIP archive does, and so is no .npz");
    members_ = zip_member_names(file, archive_);
    if (!has("format")) refuse_dense();
    // The one string, in bytes or in UTF-32, follows the line of the header.
    layout_ = read_zip_member(file, archive_, "format.npy");
    layout_.erase(0, layout_.rfind('\n') + 1);
    std::erase(layout_, '\0');
    const std::vector<double> shape = array("shape", 1).values;
    if (shape.size() != 2 || shape[0] != shape[1])
      refuse(file, fmt::format("the matrix has shape ({}), but a graph's must be square", fmt::join(shape, ", ")));
    size_ = whole(shape[0], 0, INT_MAX, "shape");
    general_ = true;
  }

  std::vector<Edge> edges(const NodeNames& nodes, bool weighted) override {
    read_entries();
    std::vector<Edge> entries = std::move(entries_);
    combine_entries(entries, [&](double a, double b) { return logical_ ? larger_weight(a, b) : a + b; });
    std::erase_if(entries, [](const Edge& entry) { return entry.weight == 0; });
    const auto node = [&](Index number) {
      const fmt::format_int digits(number);
      const Index found = nodes.find(std::string_view(digits.data(), digits.size()));
      if (found < 0) refuse(file_, nodes.lacks(digits.str()));
      return found;
    };
    for (Edge& entry : entries) {
      if (weighted && !(entry.weight > 0 && std::isfinite(entry.weight))) {
        refuse(file_, fmt::format("entry ({}, {}): {}", entry.a, entry.b,
                                  weight_fault(fmt::to_string(entry.weight), entry.weight).value_or("")));
      }
      entry = {node(entry.a), node(entry.b), weighted ? entry.weight : 1};
    }
    return entries;
  }

 private:
  bool has(const std::string& name) const { return std::ranges::count(members_, name + ".npy") > 0; }

  [[noreturn]] void refuse_dense() const {
    std::vector<std::string> names;
    for (const std::string& member : std::span(members_).first(std::min<std::size_t>(members_.size(), 4)))
      names.push_back(excerpt(member.substr(0, member.rfind(".npy"))));
    if (names.size() < members_.size()) names.emplace_back("more");
    refuse(file_, fmt::format("it holds {}, and no sparse matrix from scipy.sparse.save_npz. Save an image or a "
                              "table with numpy.save, as .npy",
                              names.empty() ? "no array" : fmt::to_string(fmt::join(names, ", "))));
  }

  NpzArray array(const std::string& name, std::size_t axes) {
    const std::string bytes = read_zip_member(file_, archive_, name + ".npy");
    NpzArray result{parse_npy_header(fmt::format("{}: {}", file_.string(), name), bytes), {}};
    const std::vector<std::size_t>& shape = result.header.shape;
    if (shape.size() != axes)
      refuse(file_, fmt::format("'{}' has {} axes, but should have {}", name, shape.size(), axes));
    const std::size_t count = std::accumulate(shape.begin(), shape.end(), std::size_t{1}, std::multiplies());
    // Each of the data may become an edge.
    decoded_ += double(count) * double(sizeof(double) + (name == "data" ? sizeof(Edge) : 0));
    require_room_for(file_, decoded_ + double(bytes.size()));
    result.values.resize(count);
    load_npy_values(result.header, bytes, result.values);
    if (name == "data") logical_ = result.header.kind == 'b';
    return result;
  }

  Index whole(double value, Index least, Index most, std::string_view name) const {
    if (!(value >= double(least) && value <= double(most)) || value != std::floor(value))
      refuse(file_,
             fmt::format("'{}' holds {}, where a whole number from {} to {} should be", name, value, least, most));
    return Index(value);
  }

  void require_length(std::string_view name, Index found, Index wanted) const {
    if (found != wanted) refuse(file_, fmt::format("'{}' has length {}, but should have {}", name, found, wanted));
  }

  void add(Index row, Index column, double value) {
    if (value != 0) entries_.push_back({row, column, value});
  }

  void read_entries() {
    if (layout_ == "coo") {
      read_coordinates();
    } else if (layout_ == "dia") {
      read_diagonals();
    } else if (layout_ == "csr" || layout_ == "csc" || layout_ == "bsr") {
      read_compressed();
    } else {
      refuse(file_, fmt::format("the format is {}, but must be csr, csc, coo, bsr or dia", excerpt(layout_)));
    }
  }

  void read_coordinates() {
    const NpzArray data = array("data", 1);
    const Index count = data.length(0);
    std::vector<double> places = has("coords") ? array("coords", 2).values : std::vector<double>();
    for (const char* name : {"row", "col"}) {
      if (has("coords")) break;
      const NpzArray part = array(name, 1);
      require_length(name, part.length(0), count);
      places.insert(places.end(), part.values.begin(), part.values.end());
    }
    require_length("coords", std::ssize(places), 2 * count);
    for (Index k = 0; k < count; ++k)
      add(whole(places[k], 0, size_ - 1, "row"), whole(places[count + k], 0, size_ - 1, "col"), data.values[k]);
  }

  /// A diagonal's values are in the order of their columns.
  void read_diagonals() {
    const NpzArray data = array("data", 2), offsets = array("offsets", 1);
    require_length("offsets", offsets.length(0), data.length(0));
    for (Index d = 0; d < data.length(0); ++d) {
      const Index offset = whole(offsets.values[d], -INT_MAX, INT_MAX, "offsets");
      const Index end = std::min({data.length(1), size_, size_ + offset});
      for (Index column = std::max<Index>(offset, 0); column < end; ++column)
        add(column - offset, column, data.values[d * data.length(1) + column]);
    }
  }

  /// By rows, by columns, or by rows of blocks.
  void read_compressed() {
    const bool blocks = layout_ == "bsr", by_columns = layout_ == "csc";
    const NpzArray data = array("data", blocks ? 3 : 1), indices = array("indices", 1), starts = array("indptr", 1);
    const Index height = blocks ? data.length(1) : 1, width = blocks ? data.length(2) : 1;
    if (height == 0 || width == 0 || size_ % height != 0 || size_ % width != 0)
      refuse(file_, fmt::format("blocks of {} by {} do not fill {} rows and columns", height, width, size_));
    require_length("indptr", starts.length(0), size_ / height + 1);
    require_length("indices", indices.length(0), data.length(0));
    Index k = whole(starts.values[0], 0, 0, "indptr");
    for (Index line = 0; line < size_ / height; ++line) {
      for (const Index end = whole(starts.values[line + 1], k, data.length(0), "indptr"); k < end; ++k) {
        const Index index = whole(indices.values[k], 0, size_ / width - 1, "indices");
        for (Index within = 0; within < height * width; ++within) {
          const Index major = line * height + within / width, minor = index * width + within % width;
          add(by_columns ? minor : major, by_columns ? major : minor, data.values[k * height * width + within]);
        }
      }
    }
  }

  std::string archive_, layout_;
  std::vector<std::string> members_;
  std::vector<Edge> entries_;
  /// Whether the values are bools, whose sum is their logical or.
  bool logical_ = false;
  /// The bytes that the arrays so far take in memory.
  double decoded_ = 0;
};

std::string npy_of(const std::vector<double>& values, NumberType type) {
  std::string bytes =
      format_npy_header({.shape = {values.size()}, .kind = is_integer(type) ? 'i' : 'f', .item_size = size_of(type)});
  for (const double value : values) append_number(bytes, value, type, std::endian::little);
  return bytes;
}

void write_sparse_npz(const std::filesystem::path& file, const NamedGraph& graph) {
  std::vector<Edge> entries = graph.edges.edges;
  if (!lists_both_ways(graph.edges)) {
    for (const auto& [a, b, weight] : graph.edges.edges) entries.push_back({b, a, weight});
  }
  // SciPy would add up an edge that is listed twice.
  combine_entries(entries, larger_weight);
  std::vector<double> starts(graph.edges.nodes + 1), indices, data;
  for (const auto& [row, column, weight] : entries) {
    ++starts[row + 1];
    indices.push_back(double(column));
    data.push_back(weight);
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  const auto size = double(graph.edges.nodes);
  const NumberType index = std::max(size, starts.back()) <= INT_MAX ? NumberType::int32 : NumberType::int64;
  write_file(file, zip_with({}, {{"format.npy", format_npy_header({.shape = {}, .kind = 'S', .item_size = 3}) + "csr"},
                                 {"shape.npy", npy_of({size, size}, NumberType::int64)},
                                 {"indptr.npy", npy_of(starts, index)},
                                 {"indices.npy", npy_of(indices, index)},
                                 {"data.npy", npy_of(data, NumberType::float64)}}));
}

}  // namespace

std::unique_ptr<AdjacencyMatrix> open_sparse_npz(const std::filesystem::path& file) {
  // Without its library, the format's own function says so.
  if (const Format* format = format_named_by(".npz", "graph"); !format->missing_library.empty()) format->read(file);
  return std::make_unique<SparseNpz>(file);
}

Format sparse_npz_format() {
  using std::filesystem::path;
  const auto lost = [](const path& /*file*/, const NamedGraph& graph) { return lost_in_matrix(graph, 0); };
  const auto read = [](const path& file, const WeightsName& weights) { return SparseNpz(file).graph(weights); };
  return needing_zip(
      graph_format({.name = "SciPy sparse", .extensions = {".npz"}, .write = write_sparse_npz, .lost = +lost}, read));
}

}  // namespace selvage::detail
