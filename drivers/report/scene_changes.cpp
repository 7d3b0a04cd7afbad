#include <selvage/detail/scene_changes.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <set>

#include "largest_changes.hpp"
#include "scene_geometry.hpp"

namespace selvage::detail {
namespace {

class SceneViewMaker {
 public:
  explicit SceneViewMaker(const SceneChanges& changes)
      : changes_(changes),
        drawing_(changes.drawing),
        moves_(changes.moved_from.rows() > 0),
        points_(moves_ ? Points(drawing_.points.array().isFinite().select(drawing_.points, changes.moved_from))
                       : drawing_.points),
        centres_(drawing_.centres.rows() > 0 ? drawing_.centres : points_),
        frame_(points_),
        channel_count_(moves_ || changes.kind.colour ? 1 : changes.before.cols()),
        view_{.elements = changes.elements,
              .moves = moves_,
              .along_normals = moves_ && changes.normals.rows() > 0,
              .has_noise = changes.noise.size() > 0,
              .has_channels = changes.before.cols() > 1,
              .tally = ChangeTally(changes.kind.period)} {}

  ChangeView make() {
    std::set<Index> channels{0};
    std::vector<Index> places;
    for (const ElementChange& place : tally()) {
      list(place);
      places.push_back(place.element);
      channels.insert(shown_channel(place));
    }
    const bool on_points = drawing_.centres.rows() == 0;
    const double value_bytes = moves_ ? 2 : bytes_per_element(changes_.kind),
                 all_bytes = value_bytes * double(channels.size()),
                 point_bytes = further_point_bytes(drawing_, moves_) + (on_points ? all_bytes : 0),
                 part_bytes = on_points ? 0 : all_bytes;
    const ThinnedDrawing thinned =
        thin_drawing(drawing_, points_, frame_.radius, centres_(places, Eigen::all), point_bytes, part_bytes);
    const std::vector<int> rows = on_points ? thinned.points : elements_of_parts(thinned);

    const double spare = most_page_data - bytes_of(thinned, point_bytes, part_bytes);
    const auto further = Index(std::min(spare / value_bytes / double(rows.size() + 1), 999.0));
    for (const Index channel : evenly_spaced(channel_count_, 1 + further)) channels.insert(channel);
    std::vector<ValueBlock> blocks;
    for (const Index channel : channels) {
      blocks.push_back(block_of(channel, rows));
      view_.channels.emplace_back(channel, column_name(channel));
    }

    if (moves_ && changes_.to_file) view_.unit = "metres";
    view_.notes = thinned.notes;
    if (std::ssize(channels) < channel_count_)
      view_.notes.push_back(fmt::format("The pictures show {} of the {} columns.", channels.size(), channel_count_));
    if (drawing_.is_layout)
      view_.notes.emplace_back("The input has no positions, so a layout was computed from its edges.");
    if (drawing_.kind == Drawing::Kind::solid && !drawing_.triangles.empty())
      view_.notes.emplace_back("The pictures show the boundary. To see the values inside as dots, move Cut.");
    view_.data = geometry_json(drawing_, thinned, changes_.moved_from, frame_) + "," +
                 blocks_json(blocks, changes_.kind, moves_ && !view_.along_normals);
    return std::move(view_);
  }

 private:
  static std::vector<int> elements_of_parts(const ThinnedDrawing& thinned) {
    std::vector<int> elements;
    for (const auto* parts : {&thinned.triangles, &thinned.lines, &thinned.dots}) {
      for (const DrawnPart& part : *parts) elements.push_back(part.element);
    }
    return elements;
  }

  Index shown_channel(const ElementChange& change) const { return channel_count_ > 1 ? change.channel : 0; }

  std::string column_name(Index column) const {
    return column < std::ssize(changes_.columns) ? changes_.columns[column] : std::to_string(column);
  }

  Eigen::RowVector3d move_of(Index point) const { return changes_.moved_from.row(point) - drawing_.points.row(point); }

  /// Returns the places that changed most.
  std::vector<ElementChange> tally() {
    LargestChanges largest;
    for (Index x = 0; x < centres_.rows(); ++x) {
      // A move counts as a value that falls from the distance to zero.
      const bool stays = moves_ && drawing_.points.row(x).allFinite();
      const double from = !moves_ ? 0 : stays ? move_of(x).norm() : 0 * changes_.moved_from.row(x).sum();
      const double to = stays ? 0 : NAN;
      const std::size_t width = moves_ ? 1 : changes_.before.cols();
      const std::span before(moves_ ? &from : &changes_.before(x, 0), width);
      const std::span after(moves_ ? &to : &changes_.after(x, 0), width);
      const auto [size, c] = view_.tally.add(before, after);
      largest.offer({size, x, c, 0, before[c], after[c]});
    }
    const double reach = drawing_.is_layout ? 0 : frame_.radius / 50;
    return largest.apart([&](const ElementChange& a, const ElementChange& b) {
      return (centres_.row(a.element) - centres_.row(b.element)).norm() < reach;
    });
  }

  /// To a millionth of the scene's size, wherever its origin is.
  std::string position_of(const Eigen::RowVector3d& centre) const {
    Points ends(2, 3);
    ends << centre, centre.array() + frame_.radius;
    if (changes_.to_file) ends = changes_.to_file(ends);
    std::vector<std::string> coordinates;
    for (int c = 0; c < (drawing_.kind == Drawing::Kind::graph && frame_.sides[2] == 0 ? 2 : 3); ++c) {
      const double ratio = std::abs(ends(0, c) / (ends(1, c) - ends(0, c)));
      coordinates.push_back(
          fmt::format("{:.{}g}", ends(0, c), ratio > 1 ? int(std::min(7 + std::log10(ratio), 17.0)) : 6));
    }
    return fmt::to_string(fmt::join(coordinates, ", "));
  }

  void list(const ElementChange& place) {
    const Index x = place.element;
    const auto vector = [](const Eigen::RowVector3d& v) {
      return v.allFinite() ? fmt::format("[{},{},{}]", v[0], v[1], v[2]) : "null";
    };
    const bool is_placed = !drawing_.is_layout && centres_.row(x).allFinite();
    view_.places.push_back(
        {changes_.name ? changes_.name(x) : std::to_string(x), is_placed ? position_of(centres_.row(x)) : "",
         view_.has_channels ? column_name(place.channel) : "", place.before, place.after,
         view_.tally.change(place.before, place.after),
         fmt::format(R"({{"at":{},"normal":{},"channel":{}}})", vector(frame_.local(centres_.row(x))),
                     changes_.normals.rows() == centres_.rows() ? vector(changes_.normals.row(x)) : "null",
                     shown_channel(place))});
  }

  ValueBlock block_of(Index channel, const std::vector<int>& rows) const {
    const Index width = changes_.kind.colour ? 3 : 1;
    const auto sampled = [&](Index columns, const auto& value) -> Signal {
      return Signal::NullaryExpr(std::ssize(rows), columns,
                                 [&](Index k, Index c) -> double { return rows[k] < 0 ? NAN : value(rows[k], c); });
    };
    ValueBlock block{channel};
    const auto noise = [&](int x, Index) {
      return width > 1 ? changes_.noise.row(x).mean() : changes_.noise(x, channel);
    };
    if (view_.has_noise) block.noise = sampled(1, noise);
    if (moves_) {
      block.removed = sampled(1, [&](int x, Index) {
        const Eigen::RowVector3d move = move_of(x);
        return view_.along_normals && !move.isZero(0) ? move.dot(changes_.normals.row(x)) : move.norm();
      });
      return block;
    }
    block.before = sampled(width, [&](int x, Index c) { return changes_.before(x, channel + c); });
    block.after = sampled(width, [&](int x, Index c) { return changes_.after(x, channel + c); });
    block.removed = block.before.binaryExpr(block.after, [&](double a, double b) { return view_.tally.change(a, b); });
    return block;
  }

  const SceneChanges& changes_;
  const Drawing& drawing_;
  bool moves_;
  /// A point that was dropped is where it had been.
  Points points_;
  const Points& centres_;
  SceneFrame frame_;
  Index channel_count_;
  ChangeView view_;
};

}  // namespace

ChangeView scene_view(const SceneChanges& changes) { return SceneViewMaker(changes).make(); }

}  // namespace selvage::detail
