#include "coarse_tile.hpp"

#include <fmt/format.h>
#include <memory>
#include <numeric>

#include <selvage/detail/pack.hpp>
#include <selvage/detail/threads.hpp>
#include <selvage/error.hpp>

namespace selvage::detail {
namespace {

/// As many as keep their rows of all panels in the L1 cache.
Index elements_at_once(Index panels) { return std::clamp<Index>(384 / panels, lane_count, run_length); }

/// For the nodes of one tile. Each thread holds up to twice that.
constexpr double most_tile_bytes = 1e9;

struct WeightedRows {
  Lanes* rows;
  float weight;
};

/// out = Σ weight · rows.
void combine(std::span<const WeightedRows> terms, Index count, Lanes* out) {
  vectorised([=]<class V>() {
    for (Index i = 0; i < count; ++i) {
      V sum;
      for (const WeightedRows& term : terms) sum += V(term.rows[i]) * term.weight;
      sum.store(out[i]);
    }
  });
}

/// rows += weight · in, for each term.
void add_to_each(const Lanes* in, Index count, std::span<const WeightedRows> terms) {
  vectorised([=]<class V>() {
    for (const WeightedRows term : terms) {
      for (Index i = 0; i < count; ++i) (V(in[i]) * term.weight + term.rows[i]).store(term.rows[i]);
    }
  });
}

/// Calls work(x, elements) on pieces of a line, with the piece's first x and its elements' numbers in the tile.
template <class Work>
void in_pieces(IndexRange line, Index first_element, std::vector<int>& numbers, const Work& work) {
  const Index pieces = (line.size() + std::ssize(numbers) - 1) / std::ssize(numbers);
  for (Index k = 0; k < pieces; ++k) {
    const BlockRange piece(line.size(), k, pieces);
    std::iota(numbers.begin(), numbers.begin() + piece.size(), static_cast<int>(first_element + piece.begin));
    work(line.begin + piece.begin, std::span(numbers).first(piece.size()));
  }
}

}  // namespace

/// All panels at each node of a block.
struct CoarseTile::Nodes {
  Nodes(const Block& where, Index panel_count) : block(where), panels(panel_count) {
    const double bytes = double(block.count()) * double(panels) * sizeof(Lanes);
    if (bytes > most_tile_bytes) {
      throw InputError(fmt::format(
          "one tile's samples need {:.1f} GB: use a larger range sigma, fewer samples or the direct sum", bytes / 1e9));
    }
    rows.reset(new Lanes[block.count() * panels]);  // NOLINT(modernize-make-unique): that would clear them
  }

  Lanes* at(Index x, Index y, Index z) const { return &rows[block.place(x, y, z) * panels]; }
  Index line_length() const { return block[0].size() * panels; }

  /// The up to four lines of nodes round a line of elements, with their bilinear weights.
  void lines_around(const std::array<CoarseAxis, 3>& axes, Index y, Index z, std::vector<WeightedRows>& lines) const {
    lines.clear();
    for (const int up : {0, 1}) {
      for (const int on : {0, 1}) {
        const float weight = (on == 1 ? axes[1].upper_share[y] : 1 - axes[1].upper_share[y]) *
                             (up == 1 ? axes[2].upper_share[z] : 1 - axes[2].upper_share[z]);
        if (weight > 0) lines.push_back({at(block[0].begin, axes[1].lower[y] + on, axes[2].lower[z] + up), weight});
      }
    }
  }

  Block block;
  Index panels;
  std::unique_ptr<Lanes[]> rows;
};

CoarseTile::CoarseTile(const std::array<CoarseAxis, 3>& axes, const Block& targets) : axes_(axes), targets_(targets) {
  for (int a = 0; a < 3; ++a) sources_[a] = axes[a].elements_of(axes[a].reached_from(axes[a].nodes_of(targets[a])));
}

CoarseTile::Nodes CoarseTile::splat(Index panels, const Fill& fill) const {
  Nodes nodes({{axes_[0].nodes_of(sources_[0]), axes_[1].nodes_of(sources_[1]), axes_[2].nodes_of(sources_[2])}},
              panels);
  std::fill_n(nodes.rows.get(), nodes.block.count() * panels, Lanes{});
  std::vector<int> numbers(elements_at_once(panels));
  std::vector<Lanes> filled(numbers.size() * panels), line(nodes.line_length() + panels);
  std::vector<WeightedRows> lines;

  const auto add_to_line = [&](Index x, std::span<const int> elements) {
    fill({0, panels}, elements, filled.data());
    vectorised([panels, count = std::ssize(elements), in = filled.data(), out = line.data(),
                first = nodes.block[0].begin, lower = &axes_[0].lower[x], share = &axes_[0].upper_share[x]]<class V>() {
      for (Index begin = 0, end = 0; begin < count; begin = end) {
        while (end < count && lower[end] == lower[begin]) ++end;
        Lanes* node = out + (lower[begin] - first) * panels;
        for (Index k = 0; k < panels; ++k) {
          V all, upper;
          for (Index i = begin; i < end; ++i) {
            all += in[k * count + i];
            upper += V(in[k * count + i]) * share[i];
          }
          (all - upper + node[k]).store(node[k]);
          (upper + node[panels + k]).store(node[panels + k]);
        }
      }
    });
  };
  for (Index z = sources_[2].begin; z < sources_[2].end; ++z) {
    for (Index y = sources_[1].begin; y < sources_[1].end; ++y) {
      std::fill(line.begin(), line.end(), Lanes{});
      in_pieces(sources_[0], sources_.place(sources_[0].begin, y, z), numbers, add_to_line);
      nodes.lines_around(axes_, y, z, lines);
      add_to_each(line.data(), nodes.line_length(), lines);
    }
  }
  return nodes;
}

CoarseTile::Nodes CoarseTile::blur_along(int axis, const Nodes& nodes) const {
  const CoarseAxis& along = axes_[axis];
  Block block = nodes.block;
  block[axis] = along.nodes_of(targets_[axis]);
  Nodes result(block, nodes.panels);
  // Each node along the axis begins `inner` consecutive rows, in each of `outer` runs.
  Index inner = nodes.panels, outer = 1;
  for (int a = 0; a < 3; ++a) (a < axis ? inner : outer) *= a == axis ? 1 : block[a].size();
  std::vector<WeightedRows> terms(along.taps.size());
  for (Index o = 0; o < outer; ++o) {
    Lanes* in = &nodes.rows[o * nodes.block[axis].size() * inner];
    for (Index j = block[axis].begin, count = 0; j < block[axis].end; j += count) {
      // Away from the mirrors, consecutive nodes can be taken together.
      count = j < along.radius ? 1 : std::max<Index>(std::min(block[axis].end, along.count - along.radius) - j, 1);
      for (Index k = 0; k < std::ssize(terms); ++k)
        terms[k] = {in + (mirrored(j + k - along.radius, along.count) - nodes.block[axis].begin) * inner,
                    along.taps[k]};
      combine(terms, count * inner, &result.rows[(o * block[axis].size() + j - block[axis].begin) * inner]);
    }
  }
  return result;
}

void CoarseTile::slice(const Nodes& nodes, const Drain& drain) const {
  const Index panels = nodes.panels;
  std::vector<int> numbers(elements_at_once(panels));
  std::vector<Lanes> rows(numbers.size() * panels), line(nodes.line_length() + panels);
  std::vector<WeightedRows> lines;

  const auto read_from_line = [&](Index x, std::span<const int> elements) {
    vectorised([panels, count = std::ssize(elements), in = line.data(), out = rows.data(), first = nodes.block[0].begin,
                lower = &axes_[0].lower[x], share = &axes_[0].upper_share[x]]<class V>() {
      for (Index begin = 0, end = 0; begin < count; begin = end) {
        while (end < count && lower[end] == lower[begin]) ++end;
        const Lanes* node = in + (lower[begin] - first) * panels;
        for (Index k = 0; k < panels; ++k) {
          const V before = node[k], rise = V(node[panels + k]) - before;
          for (Index i = begin; i < end; ++i) (rise * share[i] + before).store(out[k * count + i]);
        }
      }
    });
    drain({0, panels}, elements, rows.data());
  };
  for (Index z = targets_[2].begin; z < targets_[2].end; ++z) {
    for (Index y = targets_[1].begin; y < targets_[1].end; ++y) {
      nodes.lines_around(axes_, y, z, lines);
      combine(lines, nodes.line_length(), line.data());
      in_pieces(targets_[0], sources_.place(targets_[0].begin, y, z), numbers, read_from_line);
    }
  }
}

void CoarseTile::apply(Index panels, const Fill& fill, const Drain& drain, Sharing /*sharing*/) const {
  if (panels == 0) return;
  Nodes nodes = splat(panels, fill);
  for (int axis = 2; axis >= 0; --axis) {
    if (axes_[axis].lower.size() > 1) nodes = blur_along(axis, nodes);
  }
  slice(nodes, drain);
}

}  // namespace selvage::detail
