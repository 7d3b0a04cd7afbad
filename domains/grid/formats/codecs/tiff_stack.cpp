#include "tiff_stack.hpp"

#include <fmt/format.h>
#include <utility>

#include <selvage/detail/file.hpp>
#include <selvage/detail/text.hpp>

#include "tiff_geometry.hpp"
#include "tiff_ome.hpp"

namespace selvage::detail {
namespace {

std::vector<TiffAxis> all_tiff_axes(const TiffStack& stack) {
  std::vector<TiffAxis> axes = stack.across;
  axes.insert(axes.end(), {stack.rows, stack.columns, stack.samples});
  return axes;
}

/// Where a page's numbers lie among a Raster's, in bytes.
struct TiffPagePlace {
  TiffPagePlace(const TiffStack& whole, Index p, std::size_t number_size) : stack(whole), size(number_size) {
    const std::vector<TiffAxis> axes = all_tiff_axes(stack);
    std::vector<std::size_t> steps(axes.size());
    std::size_t step = size;
    for (const char name : std::string_view("CXYZT")) {
      for (std::size_t k = axes.size(); k-- > 0;) {
        if (axes[k].name == name) steps[k] = std::exchange(step, step * axes[k].length);
      }
    }
    const std::size_t across = stack.across.size();
    row = steps[across];
    column = steps[across + 1];
    sample = steps[across + 2];
    Index place = stack.places.empty() ? p : stack.places[p];
    for (std::size_t k = across; k-- > 0; place /= axes[k].length) start += place % axes[k].length * steps[k];
  }

  std::size_t end() const {
    return start + (stack.rows.length - 1) * row + (stack.columns.length - 1) * column +
           (stack.samples.length - 1) * sample + size;
  }

  /// Passes, for each run of pieces along a row, its offset and step in the page, those in the raster, and a piece's
  /// size.
  void for_each_run(const auto& visit) const {
    const std::size_t pixel = size * stack.samples.length, piece = sample == size ? pixel : size;
    for (Index y = 0; y < stack.rows.length; ++y) {
      for (std::size_t at = 0; at < pixel; at += piece)
        visit(y * stack.columns.length * pixel + at, pixel, start + y * row + at / size * sample, column, piece);
    }
  }

  const TiffStack& stack;
  std::size_t size, start = 0, row = 0, column = 0, sample = 0;
};

TiffStack imagej_stack(const TiffEvidence& tiff) {
  const auto count = [&](std::string_view key, Index otherwise) {
    return std::clamp<Index>(parse_integer(imagej_field(tiff.first, key)).value_or(otherwise), 1, INT32_MAX);
  };
  Index channels = count("channels", 1);
  const Index frames = count("frames", 1), images = count("images", tiff.directories);
  const Index slices = count("slices", images / channels / frames);
  // ImageJ's `channels` may count the samples within each page, and not pages.
  if ((slices * frames == tiff.directories || slices * frames == images) && channels == tiff.layout.samples)
    channels = 1;
  const double pages = double(channels) * double(slices * frames);
  if (pages != double(tiff.directories) && (tiff.directories > 1 || pages > INT32_MAX)) {
    refuse(tiff.file,
           fmt::format("ImageJ's description counts {} channels, {} slices and {} frames, but the file lists "
                       "{} pages",
                       channels, slices, frames, tiff.directories));
  }
  std::string order = lower_case(imagej_field(tiff.first, "order"));
  if (!std::ranges::is_permutation(order, std::string_view("czt"))) order = "czt";
  const std::map<char, TiffAxis> axes{{'c', {'C', channels}}, {'z', {'Z', slices}}, {'t', {'T', frames}}};
  TiffStack stack = stack_of_pages({axes.at(order[2]), axes.at(order[1]), axes.at(order[0])}, tiff.layout);
  stack.one_directory = stack.pages() > tiff.directories;
  stack.raw_numbers = true;
  return stack;
}

}  // namespace

Index TiffStack::pages() const {
  Index count = 1;
  for (const TiffAxis& axis : across) count *= axis.length;
  return count;
}

Index TiffStack::length(char name) const {
  Index count = 1;
  for (const TiffAxis& axis : all_tiff_axes(*this)) count *= axis.name == name ? axis.length : 1;
  return count;
}

TiffStack stack_of_pages(std::vector<TiffAxis> across, const TiffLayout& page) {
  std::erase_if(across, [](const TiffAxis& axis) { return axis.length == 1; });
  return {std::move(across), {'Y', page.height}, {'X', page.width}, {'C', page.samples}};
}

TiffStack tiff_stack(const TiffEvidence& tiff) {
  if (is_imagej_tiff(tiff.first)) return imagej_stack(tiff);
  if (is_ome_tiff(tiff.first)) return ome_stack(tiff);
  if (const std::optional<TiffStack> stack = tifffile_stack(tiff)) return *stack;
  constexpr int metamorph_planes = 33629;
  if (const std::size_t planes = tiff.first.numbers(metamorph_planes).size(); planes > 1 && tiff.directories == 1)
    tiff.warnings.push_back(fmt::format("only the first of this MetaMorph stack's {} planes is read", planes));
  return stack_of_pages({{'Z', tiff.directories}}, tiff.layout);
}

void insert_tiff_page(const TiffStack& stack, Index p, std::size_t size, std::string_view page, std::string& pixels) {
  const TiffPagePlace place(stack, p, size);
  pixels.resize(std::max(pixels.size(), place.end()));
  place.for_each_run(
      [&](std::size_t from, std::size_t from_step, std::size_t to, std::size_t to_step, std::size_t piece) {
        copy_tiff_samples(&page[from], from_step, &pixels[to], to_step, stack.columns.length, piece);
      });
}

std::string extract_tiff_page(const TiffStack& stack, Index p, std::size_t size, std::string_view pixels) {
  std::string page(size * stack.rows.length * stack.columns.length * stack.samples.length, '\0');
  const TiffPagePlace place(stack, p, size);
  place.for_each_run(
      [&](std::size_t to, std::size_t to_step, std::size_t from, std::size_t from_step, std::size_t piece) {
        copy_tiff_samples(&pixels[from], from_step, &page[to], to_step, stack.columns.length, piece);
      });
  return page;
}

}  // namespace selvage::detail
