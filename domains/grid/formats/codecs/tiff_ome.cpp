#include "tiff_ome.hpp"

#include <fmt/format.h>
#include <pugixml.hpp>
#include <set>
#include <sstream>

#include <selvage/detail/file.hpp>
#include <selvage/detail/text.hpp>

namespace selvage::detail {
namespace {

/// Whatever the prefix of their namespace.
std::vector<pugi::xml_node> ome_children(pugi::xml_node parent, std::string_view name) {
  std::vector<pugi::xml_node> found;
  for (const pugi::xml_node child : parent.children()) {
    const std::string_view full = child.name();
    if (full.substr(full.find(':') + 1) == name) found.push_back(child);
  }
  return found;
}

/// The Pixels element of each image. There are none if the XML is malformed.
std::vector<pugi::xml_node> load_ome_images(const TiffDirectory& page, pugi::xml_document& document) {
  const std::string text = as_utf8(page.text(TIFFTAG_IMAGEDESCRIPTION));
  std::vector<pugi::xml_node> images;
  if (!document.load_buffer(text.data(), text.size(), pugi::parse_full | pugi::parse_ws_pcdata, pugi::encoding_utf8))
    return images;
  for (const pugi::xml_node image : ome_children(document.document_element(), "Image"))
    std::ranges::copy(ome_children(image, "Pixels"), std::back_inserter(images));
  return images;
}

Index ome_integer(pugi::xml_node node, const std::string& name, Index otherwise, Index least = 0) {
  return std::clamp<Index>(parse_integer(node.attribute(name.c_str()).value()).value_or(otherwise), least, INT32_MAX);
}

std::string ome_uuid(pugi::xml_node uuid) {
  std::string text = uuid.text().get();
  std::erase_if(text, [](char letter) { return static_cast<unsigned char>(letter) <= ' '; });
  return text;
}

/// The UUID by which TiffData elements refer to this file: the root's, or else that of its name, or else the only one.
std::string own_ome_uuid(const std::vector<pugi::xml_node>& images, const std::string& root,
                         const std::filesystem::path& file) {
  std::set<std::string> all;
  std::string by_name;
  for (const pugi::xml_node pixels : images) {
    for (const pugi::xml_node data : ome_children(pixels, "TiffData")) {
      for (const pugi::xml_node uuid : ome_children(data, "UUID")) {
        all.insert(ome_uuid(uuid));
        if (file.filename() == uuid.attribute("FileName").value()) by_name = ome_uuid(uuid);
      }
    }
  }
  return all.contains(root) ? root : all.size() == 1 ? *all.begin() : by_name;
}

/// An image's number, and then a plane's indices along that image's axes.
using OmePlane = std::array<Index, 4>;

/// Slowest first. A channel is a page here, whatever its samples.
std::array<TiffAxis, 3> ome_axes(pugi::xml_node pixels, Index samples) {
  std::string order = pixels.attribute("DimensionOrder").value();
  if (!order.starts_with("XY") || !std::ranges::is_permutation(order, std::string_view("XYZCT"))) order = "XYZCT";
  std::array<TiffAxis, 3> axes{};
  for (int k = 0; k < 3; ++k) {
    const char name = order[4 - k];
    const Index size = ome_integer(pixels, fmt::format("Size{}", name), 1, 1);
    axes[k] = {name, name == 'C' && size % samples == 0 ? size / samples : size};
  }
  return axes;
}

struct OmePlanes {
  /// Notes the pages that a TiffData element assigns. A null one assigns them all.
  void add(pugi::xml_node data, Index image, const std::array<TiffAxis, 3>& axes) {
    OmePlane plane{image};
    for (int k = 0; k < 3; ++k) plane[k + 1] = ome_integer(data, fmt::format("First{}", axes[k].name), 0);
    // Older schemas call it NumPlanes.
    const Index count =
        ome_integer(data, "PlaneCount", ome_integer(data, "NumPlanes", data.attribute("IFD") ? 1 : pages));
    const Index first = ome_integer(data, "IFD", 0), end = std::min(first + count, pages);
    for (Index page = first; page < end && plane[1] < axes[0].length && !clash; ++page) {
      clash = !of_page.emplace(page, plane).second || names != std::string{axes[0].name, axes[1].name, axes[2].name};
      for (int k = 2; ++plane[k + 1] >= axes[k].length && k > 0; --k) plane[k + 1] = 0;
    }
  }

  /// Empty unless every page has a plane of its own, and together they fill a box.
  std::optional<TiffStack> stack(const TiffLayout& layout) const {
    std::array<std::map<Index, Index>, 4> ranks;
    for (const auto& entry : of_page) {
      for (int k = 0; k < 4; ++k) ranks[k][entry.second[k]];
    }
    std::vector<TiffAxis> across;
    double box = 1;
    for (int k = 0; k < 4; ++k) {
      across.push_back({k == 0 ? 'T' : names[k - 1], 0});
      for (auto& entry : ranks[k]) entry.second = across.back().length++;
      box *= double(across.back().length);
    }
    if (clash || box != double(pages)) return {};
    TiffStack stack = stack_of_pages(across, layout);
    for (const auto& entry : of_page) {
      Index& place = stack.places.emplace_back(0);
      for (int k = 0; k < 4; ++k) place = place * across[k].length + ranks[k].at(entry.second[k]);
    }
    if (std::ssize(std::set(stack.places.begin(), stack.places.end())) != pages) return {};
    if (std::ranges::is_sorted(stack.places)) stack.places.clear();
    return stack;
  }

  Index pages;
  /// Of the axes, which all images must share.
  std::string names = {};
  std::map<Index, OmePlane> of_page = {};
  bool clash = false;
};

}  // namespace

bool is_ome_tiff(const TiffDirectory& page) {
  const std::string text = page.text(TIFFTAG_IMAGEDESCRIPTION);
  return text.find("<OME") != std::string::npos || text.find(":OME ") != std::string::npos;
}

TiffStack ome_stack(const TiffEvidence& tiff) {
  pugi::xml_document document;
  const std::vector<pugi::xml_node> images = load_ome_images(tiff.first, document);
  const std::string own = own_ome_uuid(images, document.document_element().attribute("UUID").value(), tiff.file);
  OmePlanes planes{tiff.directories};
  double described = 0;
  for (Index image = 0; image < std::ssize(images); ++image) {
    const std::array axes = ome_axes(images[image], tiff.layout.samples);
    described += double(axes[0].length) * double(axes[1].length * axes[2].length);
    if (planes.of_page.empty()) planes.names = {axes[0].name, axes[1].name, axes[2].name};
    std::vector<pugi::xml_node> runs = ome_children(images[image], "TiffData");
    if (runs.empty() && image == 0) runs.emplace_back();
    for (const pugi::xml_node data : runs) {
      const std::vector<pugi::xml_node> uuid = ome_children(data, "UUID");
      if (uuid.empty() || ome_uuid(uuid[0]) == own) planes.add(data, image, axes);
    }
  }
  if (std::optional<TiffStack> stack = images.empty() ? std::nullopt : planes.stack(tiff.layout)) {
    stack->self_contained = described == double(tiff.directories);
    stack->raw_numbers = stack->length('C') > stack->samples.length && tiff.layout.photometric == PHOTOMETRIC_PALETTE;
    return *stack;
  }
  if (tiff.directories > 1 && images.empty()) {
    tiff.warnings.emplace_back(
        "its OME description is malformed or in another file, so its pages are taken for slices");
  } else if (tiff.directories > 1 && ome_integer(images[0], "SizeZ", 1) != tiff.directories) {
    refuse(tiff.file, fmt::format("by its OME description, the {} pages do not make a whole stack of slices, channels "
                                  "and times",
                                  tiff.directories));
  }
  TiffStack stack = stack_of_pages({{'Z', tiff.directories}}, tiff.layout);
  stack.self_contained = false;
  return stack;
}

std::optional<std::array<OmeLength, 3>> ome_pixel_size(const TiffDirectory& first) {
  pugi::xml_document document;
  const std::vector<pugi::xml_node> images = load_ome_images(first, document);
  if (images.empty() || !images[0].attribute("PhysicalSizeX")) return {};
  const auto along = [&](const std::string& name) {
    return OmeLength{parse_number(images[0].attribute(name.c_str()).value()).value_or(1),
                     images[0].attribute((name + "Unit").c_str()).as_string("um")};
  };
  return std::array{along("PhysicalSizeX"), along("PhysicalSizeY"), along("PhysicalSizeZ")};
}

// A TiffData element with no UUID refers to its own file, which may then be renamed too.
void renew_ome_description(TiffDirectory& first, std::optional<NumberType> floats) {
  pugi::xml_document document;
  bool changed = floats.has_value();
  for (pugi::xml_node pixels : load_ome_images(first, document)) {
    for (pugi::xml_node data : ome_children(pixels, "TiffData")) {
      for (const pugi::xml_node uuid : ome_children(data, "UUID")) changed = data.remove_child(uuid);
    }
    if (!floats) continue;
    pixels.attribute("Type").set_value(*floats == NumberType::float32 ? "float" : "double");
    pixels.remove_attribute("SignificantBits");
  }
  if (!changed) return;
  document.document_element().remove_attribute("UUID");
  document.child("xml").attribute("encoding").set_value("UTF-8");
  std::ostringstream text;
  document.save(text, "", pugi::format_raw | pugi::format_no_declaration, pugi::encoding_utf8);
  first.set_text(TIFFTAG_IMAGEDESCRIPTION, text.str());
}

}  // namespace selvage::detail
