#include "../container.hpp"

#ifdef SELVAGE_HAS_OPENEXR

#include <ImfChannelList.h>
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <algorithm>

#include <selvage/detail/text.hpp>

#include "exr_picture.hpp"

namespace selvage::detail {
namespace {

/// A file, less the planes of the channels that make the image.
struct ExrMetadata {
  ExrPicture rest;
  /// Those that are filtered, and then alpha.
  std::vector<std::string> channels = {};
};

const std::vector<Axis> exr_plane_axes{Axis::x, Axis::y, Axis::channel};

/// Colour, else luminance, else depth, else all but alpha. Colour with no layer comes first, and then Blender's.
std::vector<std::string> choose_exr_channels(const ExrPicture& picture, ImageHeader& header) {
  std::vector<std::string> whole, layers;
  for (const auto& [name, plane] : picture.planes) {
    const Imf::Channel& channel = picture.header.channels()[name];
    if (channel.xSampling == 1 && channel.ySampling == 1) whole.push_back(name);
  }
  const auto has = [&](const std::string& name) { return std::ranges::count(whole, name) > 0; };
  for (const std::string& name : whole) {
    const std::string layer = name.substr(0, name.rfind('.') + 1);
    if (name == layer + "R" && has(layer + "G") && has(layer + "B")) layers.push_back(layer);
  }
  std::ranges::stable_sort(layers, {}, [](const std::string& layer) {
    return layer.empty() ? 0 : layer.ends_with("Combined.") ? 1 : 2;
  });
  header.colour = !layers.empty() && (layers.front().empty() || !has("Y"));
  const std::string layer = header.colour ? layers.front() : "";
  std::vector<std::string> chosen = whole;
  if (header.colour) {
    chosen = {layer + "R", layer + "G", layer + "B"};
  } else if (has("Y") || has("Z")) {
    chosen = has("X") && has("Y") && has("Z") ? std::vector<std::string>{"X", "Y", "Z"}
                                              : std::vector<std::string>{has("Y") ? "Y" : "Z"};
  } else if (chosen.size() > 1) {
    std::erase(chosen, "A");
  }
  header.channels = std::ssize(chosen);
  header.alpha = has(layer + "A") && whole.size() > 1;
  if (header.alpha) chosen.push_back(layer + "A");
  return chosen;
}

/// The smallest that holds every channel's numbers.
NumberType common_exr_type(const ExrMetadata& exr) {
  const auto integers = std::ranges::count(
      exr.channels, Imf::UINT, [&](const std::string& name) { return exr.rest.header.channels()[name].type; });
  return integers == 0                          ? NumberType::float32
         : integers == std::ssize(exr.channels) ? NumberType::uint32
                                                : NumberType::float64;
}

void convert_exr_plane(const Grid& grid, const NumberCoding& from, const char* source, const NumberCoding& to,
                       char* target, StoreCounts& counts) {
  const Index width = grid.size[0], before = Index(size_of(from.type)), after = Index(size_of(to.type));
  std::vector<double> row(width);
  for (Index y = 0; y < grid.size[1]; ++y) {
    load_numbers(from, {width, before}, source + y * width * before, row.data());
    store_numbers(to, {width, after}, row.data(), target + y * width * after, counts);
  }
}

std::string exr_channel_phrase(const ExrPicture& rest) {
  constexpr std::size_t most_named = 6;
  if (rest.planes.size() > most_named) return fmt::format("{} other channels", rest.planes.size());
  std::vector<std::string> names;
  for (const auto& [name, plane] : rest.planes) names.push_back(excerpt(name));
  return fmt::format("other channels ({})", fmt::join(names, " "));
}

bool is_exr_annotated(const Imf::Header& header) {
  const Imf::Header plain;
  for (auto each = header.begin(); each != header.end(); ++each) {
    const std::string name = each.name();
    if (plain.find(name) == plain.end() && name != "type" && name != "tiles" && name != "chunkCount") return true;
  }
  return header.dataWindow() != header.displayWindow();
}

ImageContainer open_exr(InputFile& input, const ArrayAxes& /*axes*/) {
  const auto exr = std::make_shared<ExrMetadata>(ExrMetadata{decode_exr(input)});
  ExrPicture& picture = exr->rest;
  const Imath::V2i last = picture.header.dataWindow().size();
  ImageHeader header{.format = "exr", .grid = {{last.x + 1, last.y + 1, 1}, {picture.header.pixelAspectRatio(), 1, 1}}};
  exr->channels = choose_exr_channels(picture, header);
  if (exr->channels.empty()) refuse(input.name(), "none of its channels has a sample for every pixel");
  header.type = common_exr_type(*exr);

  ImageContainer container{.header = header,
                           .layout = {header, exr_plane_axes, coding_of(header)},
                           .axes = python_axes(header),
                           .metadata = exr,
                           .annotated = is_exr_annotated(picture.header)};
  std::string numbers(container.layout.end, '\0');
  StoreCounts counts;
  for (std::size_t k = 0; k < exr->channels.size(); ++k) {
    const std::string& name = exr->channels[k];
    convert_exr_plane(header.grid, exr_coding(picture.header.channels()[name].type), picture.planes.at(name).data(),
                      container.layout.coding, &numbers[k * container.layout.step(Axis::channel)], counts);
    picture.planes.erase(name);
  }
  if (!picture.planes.empty()) container.lost_elsewhere.push_back(exr_channel_phrase(picture));
  input.replace(std::move(numbers));
  return container;
}

/// Floats, with the usual names. A reader sorts channels by name, so numbers have leading zeros.
void name_exr_channels(ExrMetadata& exr, const ImageHeader& header) {
  exr.channels.clear();
  for (Index k = 0; k < header.channels; ++k) {
    exr.channels.push_back(header.channels == 1 ? "Y"
                           : header.channels == 3
                               ? std::string(1, "RGB"[k])
                               : fmt::format("channel{:0{}}", k, std::to_string(header.channels).size()));
  }
  if (header.alpha) exr.channels.emplace_back("A");
  exr.rest.header.channels() = {};
  for (const std::string& name : exr.channels) exr.rest.header.channels().insert(name, Imf::Channel(Imf::FLOAT));
}

/// Scales both windows, and the shape of a pixel, for another number of pixels over the same extent.
void regrid_exr_windows(Imf::Header& header, const Imath::V2i& size) {
  const Imath::V2d factor = Imath::V2d(size) / Imath::V2d(header.dataWindow().size() + Imath::V2i(1));
  const auto scaled = [&](const Imath::V2i& corner) {
    const auto along = [&](int axis) { return int(std::clamp(std::round(corner[axis] * factor[axis]), -1e9, 1e9)); };
    return Imath::V2i(along(0), along(1));
  };
  Imath::Box2i &data = header.dataWindow(), &display = header.displayWindow();
  data = {scaled(data.min), scaled(data.min) + size - Imath::V2i(1)};
  display = {scaled(display.min), scaled(display.max + Imath::V2i(1)) - Imath::V2i(1)};
  header.pixelAspectRatio() *= float(factor.y / factor.x);
}

/// Takes out of a source's header what would harm the new pixels, or show the old ones.
void refresh_exr_header(Imf::Header& header, Phrases& lost) {
  if (header.compression() > Imf::PIZ_COMPRESSION) {
    header.compression() = Imf::ZIP_COMPRESSION;
    lost.emplace_back("lossy compression (it becomes ZIP)");
  }
  if (header.hasPreviewImage()) lost.emplace_back("the preview");
  for (const char* stale : {"preview", "chunkCount"}) header.erase(stale);
  if (header.lineOrder() == Imf::RANDOM_Y) header.lineOrder() = Imf::INCREASING_Y;
  if (!header.hasTileDescription() || header.tileDescription().mode == Imf::ONE_LEVEL) return;
  header.tileDescription().mode = Imf::ONE_LEVEL;
  lost.emplace_back("the coarser levels");
}

ExrMetadata adapt_exr(const ImageContainer& source, const ImageHeader& header, const Imath::V2i& size, Phrases& lost) {
  ExrMetadata exr = *std::any_cast<std::shared_ptr<ExrMetadata>>(source.metadata);
  refresh_exr_header(exr.rest.header, lost);
  const bool same_channels = header.channels == source.header.channels && header.alpha == source.header.alpha &&
                             header.type == source.header.type;
  if (same_channels && header.grid.size == source.header.grid.size) return exr;
  if (!exr.rest.planes.empty()) lost.push_back(exr_channel_phrase(exr.rest));
  exr.rest.planes.clear();
  Imf::ChannelList channels;
  for (const std::string& name : exr.channels) channels.insert(name, exr.rest.header.channels()[name]);
  exr.rest.header.channels() = channels;
  if (!same_channels) name_exr_channels(exr, header);
  regrid_exr_windows(exr.rest.header, size);
  return exr;
}

void save_exr(const std::filesystem::path& file, ExrMetadata& exr, ImageContainer& container, std::string numbers) {
  const Layout& layout = container.layout;
  StoreCounts counts;
  for (std::size_t k = 0; k < exr.channels.size(); ++k) {
    const NumberCoding coding = exr_coding(exr.rest.header.channels()[exr.channels[k]].type);
    std::string& plane = exr.rest.planes[exr.channels[k]];
    plane.resize(container.header.grid.elements() * size_of(coding.type));
    convert_exr_plane(container.header.grid, {.type = layout.coding.type}, &numbers[k * layout.step(Axis::channel)],
                      coding, plane.data(), counts);
  }
  std::string().swap(numbers);
  write_file(file, encode_exr(file, exr.rest));
  note_altered_values(container.lost, double(counts.clamped), double(counts.missing), 0);
}

ImageContainer plan_exr(const std::filesystem::path& file, ImageHeader header, const ImageContainer* source) {
  const Grid& grid = header.grid;
  if (grid.dimension() == 3 || header.frames > 1 || std::max(grid.size[0], grid.size[1]) >= 1 << 30)
    refuse(file, "a .exr file holds one flat picture; use .tif, .nii or .npy");
  const Imath::V2i size(int(grid.size[0]), int(grid.size[1]));
  const auto exr = std::make_shared<ExrMetadata>();
  ImageContainer container;
  if (source != nullptr && source->header.format == header.format) {
    *exr = adapt_exr(*source, header, size, container.lost);
    container.metadata = exr;
  } else {
    const double white = header.white.value_or(1), ratio = grid.spacing[0] / grid.spacing[1];
    widen_to_float(header);
    if (header.type != NumberType::float32) container.lost.emplace_back("digits beyond float32");
    if (white != 1) container.lost.push_back(fmt::format("the scale (0..{} became 0..1)", white));
    header.type = NumberType::float32;
    header.slope = white;
    exr->rest.header = Imf::Header(size.x, size.y, float(std::clamp(ratio, 1e-5, 1e5)));
    name_exr_channels(*exr, header);
  }
  container.layout = {header, exr_plane_axes, coding_of(header)};
  container.header = std::move(header);
  container.save = [exr](const std::filesystem::path& name, ImageContainer& own, std::string&& numbers) {
    save_exr(name, *exr, own, std::move(numbers));
  };
  return container;
}

}  // namespace
}  // namespace selvage::detail

#endif

namespace selvage::detail {

Format exr_format() {
  const Format format{.name = "OpenEXR",
                      .domain = "grid",
                      .extensions = {".exr"},
                      .has_signature = [](std::string_view start) { return start.starts_with("\x76\x2f\x31\x01"); },
                      .parsed_by = "OpenEXR"};
#ifdef SELVAGE_HAS_OPENEXR
  return image_format(format, {.name = "exr", .open = open_exr, .plan = plan_exr});
#else
  return without_library(format, "OpenEXR (libopenexr-dev)");
#endif
}

}  // namespace selvage::detail
