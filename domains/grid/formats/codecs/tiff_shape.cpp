#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <selvage/detail/file.hpp>
#include <selvage/detail/text.hpp>

#include "tiff_stack.hpp"

// tifffile stores an array of any shape as pages of its last two or three axes, and describes it in JSON.
namespace selvage::detail {
namespace {

constexpr char unnamed_axis = '?', colour_axis = 'S';

struct TifffileArray {
  /// Those longer than one.
  std::vector<TiffAxis> axes;
  bool named = false, truncated = false;
};

/// Takes one of tifffile's letters in lower case.
char tifffile_axis_name(char letter) {
  const auto among = [&](std::string_view letters) { return letters.find(letter) != std::string_view::npos; };
  if (among("xyzs")) return static_cast<char>(letter - 'a' + 'A');
  if (among("qi")) return unnamed_axis;
  // Wavelengths and lifetimes are channels. Angles, tiles and the rest are frames, which are not blurred together.
  return among("ceh") ? 'C' : 'T';
}

std::optional<TifffileArray> tifffile_array(const TiffDirectory& page) {
  std::string text = page.text(TIFFTAG_IMAGEDESCRIPTION);
  if (text.starts_with("shape=(") && text.ends_with(')'))
    text = "{\"shape\": [" + text.substr(7, text.size() - 8) + "]}";
  if (!text.starts_with('{')) return {};
  // Python writes these two, which JSON lacks.
  for (const std::string_view word : {"NaN", "Infinity"}) {
    for (std::size_t at = 0; (at = text.find(word, at)) != std::string::npos;)
      text.replace(at, word.size(), word.size(), '1');
  }
  const auto json = nlohmann::json::parse(text, nullptr, false);
  const auto shape = json.find("shape"), axes = json.find("axes"), truncated = json.find("truncated");
  if (shape == json.end() || !shape->is_array()) return {};
  const std::string letters = axes != json.end() && axes->is_string() ? lower_case(axes->get<std::string>()) : "";
  TifffileArray array;
  array.named =
      letters.size() == shape->size() && std::ranges::count(letters, 'x') == 1 && std::ranges::count(letters, 'y') == 1;
  array.truncated = truncated != json.end() && truncated->is_boolean() && truncated->get<bool>();
  for (std::size_t k = 0; k < shape->size(); ++k) {
    const double length = (*shape)[k].is_number_unsigned() ? (*shape)[k].get<double>() : 0;
    if (length < 1 || length > INT32_MAX) return {};
    if (length > 1) array.axes.push_back({array.named ? tifffile_axis_name(letters[k]) : unnamed_axis, Index(length)});
  }
  return array;
}

/// Takes the page's own axes off the end of the array's. False if their lengths differ.
bool take_page_axes(TifffileArray& array, const TiffLayout& layout, TiffStack& stack) {
  const std::array fastest_first = layout.planar ? std::array{&stack.columns, &stack.rows, &stack.samples}
                                                 : std::array{&stack.samples, &stack.columns, &stack.rows};
  stack.samples.name = layout.samples > 1 ? unnamed_axis : 'C';
  for (TiffAxis* axis : fastest_first) {
    if (axis->length == 1) continue;
    if (array.axes.empty() || array.axes.back().length != axis->length) return false;
    if (array.named) axis->name = array.axes.back().name;
    array.axes.pop_back();
  }
  return true;
}

/// Unless it is told otherwise, tifffile tags any axis of three or four, before or after y and x, as RGB or RGBA.
void settle_tifffile_samples(const TiffEvidence& tiff, TiffStack& stack) {
  const TiffLayout& layout = tiff.layout;
  const bool rgb = layout.photometric == PHOTOMETRIC_RGB, bytes = layout.type == NumberType::uint8;
  const bool rgba = rgb && layout.samples == 4 && std::ranges::count(layout.extra_samples, EXTRASAMPLE_UNASSALPHA) == 1;
  const char given = stack.samples.name;
  if (given != 'C' && given != colour_axis && given != unnamed_axis) {
    stack.plain_samples = true;
    return;
  }
  stack.samples.name = 'C';
  if (given == 'C') stack.plain_samples = rgba && (layout.planar || !tiff.reaches_opaque());
  if (given != unnamed_axis || !rgb) return;

  const auto warn = [&](std::string_view meaning) {
    tiff.warnings.push_back(
        fmt::format("its axis of {} is taken for {}; if that is wrong, name the axes in tifffile, as "
                    "with metadata={{'axes': 'ZYX'}}, or C for channels and S for colours",
                    layout.samples, meaning));
  };
  if (rgba && layout.planar && !tiff.reaches_opaque()) {
    stack.plain_samples = true;
    if (stack.across.empty()) stack.samples.name = 'Z';
    warn(fmt::format("{}, since as alpha the last would be nowhere opaque",
                     stack.across.empty() ? "slices" : "channels"));
  } else if (rgba && (layout.planar || (!bytes && !tiff.reaches_opaque()))) {
    warn("red, green, blue and an alpha that is not filtered");
  } else if (layout.samples == 3 && layout.planar && !bytes) {
    warn("red, green and blue");
  }
}

}  // namespace

bool is_tifffile_tiff(const TiffDirectory& page) { return tifffile_array(page).has_value(); }

std::optional<TiffStack> tifffile_stack(const TiffEvidence& tiff) {
  std::optional<TifffileArray> array = tifffile_array(tiff.first);
  TiffStack stack = stack_of_pages({}, tiff.layout);
  if (!array || !take_page_axes(*array, tiff.layout, stack)) return {};
  stack.across = array->axes;
  // Pages that were written one by one are each described alone.
  if (stack.across.empty() && tiff.directories > 1) stack.across = {{unnamed_axis, tiff.directories}};
  double pages = 1;
  for (const TiffAxis& axis : stack.across) pages *= double(axis.length);
  if (tiff.directories == 1 && pages > 1) {
    // A page that was split off a stack may still have its description.
    if (!array->truncated || pages > INT32_MAX) return {};
    stack.one_directory = true;
  } else if (pages != double(tiff.directories)) {
    refuse(tiff.file, fmt::format("the first array has {} pages, but the file has {}; save one array to a file", pages,
                                  tiff.directories));
  }

  // As in a .npy file, a last axis of two is channels.
  if (!array->named && !array->axes.empty() && stack.columns.length == 2 && stack.samples.length == 1 &&
      stack.rows.length > 2) {
    stack.across.back().name = 'Y';
    stack.rows.name = 'X';
    stack.columns.name = 'C';
  }
  settle_tifffile_samples(tiff, stack);
  if (std::ranges::count(stack.across, unnamed_axis, &TiffAxis::name) > 1) {
    refuse(tiff.file, fmt::format("the {} pages are not the slices of one volume, and their axes have no names; give "
                                  "tifffile some, as with metadata={{'axes': 'ZCYX'}}",
                                  pages));
  }
  const char spare = stack.length('Z') > 1 ? 'T' : 'Z';
  for (TiffAxis& axis : stack.across) {
    if (axis.name == unnamed_axis) axis.name = spare;
    if (axis.name == colour_axis) axis.name = 'C';
  }
  for (TiffAxis* axis : {&stack.rows, &stack.columns}) {
    if (axis->name == unnamed_axis || axis->name == colour_axis) axis->name = 'C';
  }
  // tifffile tags an array of bool with white for zero, and still stores true as one.
  stack.raw_numbers = tiff.layout.bits == 1 && tiff.layout.photometric == PHOTOMETRIC_MINISWHITE;
  return stack;
}

}  // namespace selvage::detail
