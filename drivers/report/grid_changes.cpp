#include <selvage/detail/grid_changes.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <map>

#include <selvage/detail/image_values.hpp>
#include <selvage/detail/scatter_gather.hpp>

#include "grid_windows.hpp"
#include "largest_changes.hpp"

namespace selvage::detail {
namespace {

ValueKind with_header(ValueKind kind, const ImageHeader& header) {
  kind.colour = header.colour && header.channels == 3;
  if (full_brightness(header).value_or(HUGE_VAL) <= 255 && header.grid.dimension() == 2)
    kind.white = full_brightness(header).value_or(0);
  return kind;
}

/// Whether each axis runs upwards when it is drawn vertically: so that the front or the top of a patient is up.
std::array<bool, 3> upward_axes(const ImageHeader& header) {
  const bool anatomical = header.placement && header.placement->space == Placement::Space::anatomical;
  std::array<bool, 3> upward{};
  for (int axis = 0; axis < 3; ++axis) {
    Index main = 0;
    if (anatomical) header.placement->affine.col(axis).cwiseAbs().maxCoeff(&main);
    upward[axis] = anatomical ? header.placement->affine(main, axis) > 0 : header.format == "nifti";
  }
  return upward;
}

}  // namespace

class GridChanges::Sampler {
 public:
  Sampler(const ImageHeader& header, std::optional<double> mark, const ValueKind& kind, Slab slab)
      : header_(header),
        marks_(header, mark),
        kind_(with_header(kind, header)),
        slab_(std::move(slab)),
        first_element_(slab_.layers.begin * slab_.grid.layer_size()),
        thinning_(slab_.grid, header.frames, kind_.colour ? 1 : header.channels,
                  most_page_data / bytes_per_element(kind_)),
        view_{.tally = ChangeTally(kind.period)} {}

  void add(const Signal& before, const Signal& after, const Signal& noise) {
    // The other sample groups have copies of the same slabs.
    if (slab_.ranks.group() > 0) return;
    const Frame frame{next_frame_++, before, after, noise};
    view_.has_noise = noise.cols() > 0;
    if (std::ranges::binary_search(thinning_.frames, frame.number)) {
      for (const Index channel : thinning_.channels) {
        for (const GridWindow& window : thinning_.windows) blocks_.push_back(gather(frame, channel, window, true));
      }
    }
    tally(frame);
    std::map<std::pair<Index, Index>, std::vector<ValueBlock>> kept;
    for (const ElementChange& place : places_) {
      const std::pair key(place.frame, place.element);
      kept[key] = std::move(round_places_[key]);
      if (place.frame != frame.number) continue;
      for (const GridWindow& window : thinning_.windows_round(place_of(place), place.frame, shown_channel(place)))
        kept[key].push_back(gather(frame, shown_channel(place), window, false));
    }
    round_places_ = std::move(kept);
  }

  ChangeView finish() {
    if (slab_.ranks.group() == 0) view_.tally.sum_over(slab_.ranks.across_parts());
    on_root(slab_.ranks, [&] { complete_view(); });
    return std::move(view_);
  }

 private:
  struct Frame {
    Index number;
    const Signal &before, &after, &noise;
  };

  GridPlace place_of(const ElementChange& change) const {
    const GridPlace& size = slab_.grid.size;
    return {change.element % size[0], change.element / size[0] % size[1], change.element / size[0] / size[1]};
  }

  Index shown_channel(const ElementChange& change) const { return kind_.colour ? 0 : change.channel; }

  std::string channel_name(Index channel) const {
    return kind_.colour ? std::array{"red", "green", "blue"}.at(channel) : std::to_string(channel);
  }

  /// NaN if the element is missing.
  std::span<const double> row_of(const Signal& values, Index row) const {
    return {marks_.in(values, row) ? missing_row_.data() : &values(row, 0), missing_row_.size()};
  }

  /// Also brings the list of places up to date, on every part.
  void tally(const Frame& frame) {
    LargestChanges own, all;
    for (Index row = 0; row < frame.before.rows(); ++row) {
      const auto [size, c] = view_.tally.add(row_of(frame.before, row), row_of(frame.after, row));
      own.offer({size, first_element_ + row, c, frame.number, frame.before(row, c), frame.after(row, c)});
    }
    Signal rows(own.all().size(), 5);
    for (Index k = 0; const ElementChange& each : own.all())
      rows.row(k++) << each.size, double(each.element), double(each.channel), each.before, each.after;
    rows = all_gather(rows, slab_.ranks.across_parts());
    for (const auto& row : rows.rowwise())
      all.offer({row[0], Index(row[1]), Index(row[2]), frame.number, row[3], row[4]});
    for (const ElementChange& earlier : places_) all.offer(earlier);
    places_ = all.apart([&](const ElementChange& a, const ElementChange& b) {
      const GridPlace from = place_of(a), to = place_of(b);
      return a.frame == b.frame && std::hypot(from[0] - to[0], from[1] - to[1], from[2] - to[2]) < 8;
    });
  }

  /// The block is complete on the root rank. Paging goes through those that are `regular`.
  ValueBlock gather(const Frame& frame, Index channel, const GridWindow& window, bool regular) const {
    const Index width = kind_.colour ? 3 : 1;
    const GridPlace& size = slab_.grid.size;
    const auto along = [&](int axis, Index k) { return window.origin[axis] + k * window.stride[axis]; };
    std::vector<double> own, all;
    for (Index line = 0; line < window.count[1] * window.count[2]; ++line) {
      const Index start =
          (along(2, line / window.count[1]) * size[1] + along(1, line % window.count[1])) * size[0] - first_element_;
      for (Index k = 0; k < window.count[0] && start >= 0 && start < slab_.size(); ++k) {
        const Index row = start + along(0, k);
        const std::span before = row_of(frame.before, row), after = row_of(frame.after, row);
        for (Index c = channel; c < channel + width; ++c) {
          const double noise = view_.has_noise && std::isfinite(before[c]) ? frame.noise(row, c) : NAN;
          own.insert(own.end(), {before[c], after[c], view_.tally.change(before[c], after[c]), noise});
        }
      }
    }
    gather_to_root<double>(slab_.ranks, own, [&](int /*part*/, std::span<const double> values) {
      all.insert(all.end(), values.begin(), values.end());
    });
    const auto columns = Signal::Map(all.data(), std::ssize(all) / 4 / width, 4 * width);
    const auto array = [&](Index k) -> Signal { return columns(Eigen::all, Eigen::seqN(k, width, 4)); };
    return {channel,
            array(0),
            array(1),
            array(2),
            view_.has_noise ? Signal(array(3).rowwise().mean()) : Signal(),
            fmt::format(R"("frame":{},"axis":{},"regular":{},"origin":{},"stride":{},"count":{},)", frame.number,
                        window.axis, regular, window.origin, window.stride, window.count)};
  }

  void complete_view() {
    const Grid& grid = slab_.grid;
    const bool flat = grid.dimension() == 2;
    view_.viewer = flat ? ChangeView::Viewer::image : ChangeView::Viewer::volume;
    view_.elements = flat ? "pixels" : "voxels";
    view_.has_channels = header_.channels > 1;
    view_.notes = thinning_.notes;
    if (is_integer(header_.type))
      view_.notes.emplace_back(
          "The figures are of the result before it is rounded and clipped to a file's whole numbers.");
    for (const ElementChange& each : places_) {
      const GridPlace at = place_of(each);
      std::string position = fmt::to_string(fmt::join(at.begin(), at.begin() + grid.dimension(), ", "));
      if (header_.frames > 1) position += fmt::format(" in frame {}", each.frame);
      view_.places.push_back(
          {std::to_string(each.element), position, view_.has_channels ? channel_name(each.channel) : "", each.before,
           each.after, view_.tally.change(each.before, each.after),
           fmt::format(R"({{"at":{},"frame":{},"channel":{}}})", at, each.frame, shown_channel(each))});
    }
    for (auto& each : round_places_) std::ranges::move(each.second, std::back_inserter(blocks_));
    std::map<Index, std::string> channels;
    for (const ValueBlock& block : blocks_) channels[block.channel] = channel_name(block.channel);
    view_.channels.assign(channels.begin(), channels.end());
    view_.data = fmt::format(R"("size":{},"spacing":{},"frames":{},"upward":{},{})", grid.size, grid.spacing,
                             header_.frames, upward_axes(header_), blocks_json(blocks_, kind_));
  }

  ImageHeader header_;
  MissingValues marks_;
  std::vector<double> missing_row_ = std::vector<double>(header_.channels, NAN);
  ValueKind kind_;
  Slab slab_;
  Index first_element_, next_frame_ = 0;
  GridThinning thinning_;
  ChangeView view_;
  std::vector<ValueBlock> blocks_;
  std::vector<ElementChange> places_;
  /// By the place's frame and element.
  std::map<std::pair<Index, Index>, std::vector<ValueBlock>> round_places_;
};

GridChanges::GridChanges(const ImageHeader& header, std::optional<double> mark, const ValueKind& kind, const Slab& slab)
    : sampler_(std::make_unique<Sampler>(header, mark, kind, slab)) {}

GridChanges::~GridChanges() = default;

void GridChanges::add(const Signal& before, const Signal& after, const Signal& noise) {
  sampler_->add(before, after, noise);
}

ChangeView GridChanges::finish() { return sampler_->finish(); }

}  // namespace selvage::detail
