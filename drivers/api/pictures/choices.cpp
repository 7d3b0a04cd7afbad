#include <fmt/format.h>
#include <fmt/ranges.h>

#include <selvage/detail/formats.hpp>
#include <selvage/detail/text.hpp>
#include <selvage/error.hpp>

#include "member_type.hpp"
#include "pictures.hpp"

namespace selvage::detail {

Points given_places(const Signal& positions, Call& call) {
  if (positions.cols() != 2 && positions.cols() != 3)
    throw InputError(fmt::format("--positions needs 2 or 3 columns, but has {}", positions.cols()));
  Points places = Points::Zero(positions.rows(), 3);
  places.leftCols(positions.cols()) = positions.matrix();
  if (const Index absent = places.rows() - places.array().isFinite().rowwise().all().count(); absent > 0)
    add_phrase(call.result.warnings,
               fmt::format("the picture leaves out {} of the nodes, which have no position", absent));
  return places;
}

Index take_frame(Call& call, Index frames, const std::string& name) {
  const std::optional<int>& asked = call.own<ViewOptions>().frame;
  if (!asked) return 0;
  if (*asked >= frames) {
    throw InputError(fmt::format("--frame is {}, but {} has {}", *asked, name,
                                 frames == 1 ? "only frame 0" : fmt::format("the frames 0 to {}", frames - 1)));
  }
  return call.resolve(asked, 0);
}

Attribute shown_channel(const MeshField& field, Call& call) {
  const std::string& name = call.options.signal.name();
  if (field.values.cols() != 1 && !call.own<ViewOptions>().frame) {
    const auto listed = std::span(field.names).first(std::min<std::size_t>(field.names.size(), 9));
    throw InputError(fmt::format("a picture shows one channel, but '{}' has {}: {}{}; choose one with --frame", name,
                                 field.values.cols(), fmt::join(listed, ", "),
                                 listed.size() < field.names.size() ? ", ..." : ""));
  }
  const Index frame = take_frame(call, field.values.cols(), name);
  return {field.names[frame], field.on, field.values.col(frame)};
}

std::string axis_name(SignedAxis axis) { return fmt::format("{}{}", axis.sign < 0 ? "-" : "", "xyz"[axis.axis]); }

std::optional<SignedAxis> take_up(Call& call) {
  const std::optional<int> word = call.find_word(call.own<ViewOptions>().up, {"x", "y", "z", "-x", "-y", "-z"});
  return word ? std::optional(SignedAxis{*word % 3, *word < 3 ? 1 : -1}) : std::nullopt;
}

Colouring take_colouring(Call& call) {
  return call.choose<Colouring>(call.own<ViewOptions>().colours, {"auto", "plain", "scale", "classes"});
}

PlaneWords::PlaneWords(std::string_view option, std::string_view text, std::string_view examples) {
  const std::size_t found = text.empty() ? text.npos : std::string_view("xyzXYZ").find(text[0]);
  if (text.size() > 2 && text[1] == '=') {
    is_percent = text.ends_with('%');
    number = parse_number(text.substr(2, text.size() - (is_percent ? 3 : 2)));
  }
  if (found == text.npos || (text.size() > 1 && !std::isfinite(number.value_or(NAN))))
    refuse_value(option, text, fmt::format("an axis and perhaps a place on it, as in {}", examples));
  if (is_percent && (number < 0.0 || number > 100.0)) refuse_value(option, text, "from 0% to 100%");
  axis = int(found % 3);
}

std::array<int, 2> size_or(Call& call, const RenderOptions& options, std::array<int, 2> usual) {
  if (!call.options.size.empty()) return {options.width, options.height};
  call.report(call.options.size, std::vector<std::int64_t>{usual[0], usual[1]});
  return usual;
}

std::string name_of_beside(const Call& call) {
  const Input& beside = call.own<ViewOptions>().beside;
  return beside.in_memory() && beside.data().file().empty() ? "the second input" : beside.name();
}

std::array<std::string, 2> captions_for(const std::string& first, const std::string& second) {
  const std::array<std::string, 2> names{std::filesystem::path(first).filename(),
                                         std::filesystem::path(second).filename()};
  return names[0] == names[1] || names[0].empty() || names[1].empty() ? std::array{first, second} : names;
}

bool shows_classes(Colouring asked, const Eigen::ArrayXd& values, const std::vector<std::string>& names,
                   const std::array<Index, 3>& size) {
  if (asked != Colouring::automatic && asked != Colouring::classes) return false;
  const bool whole = are_whole_numbers(values);
  if (asked == Colouring::classes && !whole)
    throw InputError(fmt::format("--colours classes needs whole numbers, but {} has others", names.front()));
  const auto is_named = [](const std::string& name) {
    return names_labels(std::filesystem::path(name).filename().string());
  };
  return whole &&
         (asked == Colouring::classes || std::ranges::any_of(names, is_named) || look_like_labels(values, size));
}

}  // namespace selvage::detail
