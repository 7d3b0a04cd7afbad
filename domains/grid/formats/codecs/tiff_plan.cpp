#include "tiff_ome.hpp"
#include "tiff_source.hpp"

namespace selvage::detail {
namespace {

/// Whether the description gives the array's shape, in a form that is not rewritten for another.
bool has_foreign_tiff_shape(const TiffDirectory& page) { return is_ome_tiff(page) || is_tifffile_tiff(page); }

/// A picture with square pixels needs no spacing. A volume does, since its sigma is in physical units.
bool needs_tiff_spacing(const Grid& grid) {
  return grid.dimension() == 3 ? grid.spacing != Grid{}.spacing : grid.spacing[0] != grid.spacing[1];
}

bool has_tiff_scaling(const ImageHeader& header) {
  return TiffScaling{header.slope, header.intercept} != TiffScaling();
}

void describe_tiff_page(TiffDirectory& page, const TiffMetadata& source, const ImageHeader& header,
                        const TiffPlan& plan, Index p, Phrases& lost) {
  if (plan.as_source) {
    const bool retyped = header.type != source.header.type;
    if (is_ome_tiff(page)) renew_ome_description(page, retyped ? std::optional(header.type) : std::nullopt);
    return;
  }
  if (has_foreign_tiff_shape(page)) {
    page.tags.erase(TIFFTAG_IMAGEDESCRIPTION);
    add_phrase(lost, source.stack.self_contained ? "the description, which gave the old shape and type"
                                                 : "the OME description, which is not of this file alone");
  }
  if (p == 0 && plan.spacing) describe_tiff_spacing(page, header.grid.spacing);
  if (p == 0 && plan.imagej) describe_tiff_stack(page, plan.stack);
}

}  // namespace

TiffPlan plan_tiff(const TiffMetadata& source, const ImageHeader& header) {
  const ImageHeader& old = source.header;
  const TiffStack& stack = source.stack;
  const TiffDirectory& first = source.tiff.pages.front();
  const bool own = old.format == "tiff", foreign = has_foreign_tiff_shape(first), map = is_geotiff(first);
  const bool same_channels =
      own && old.channels == header.channels && old.colour == header.colour && old.alpha == header.alpha;
  const bool expanded = source.layout.photometric == PHOTOMETRIC_PALETTE && !stack.raw_numbers;
  TiffPlan plan{.stack = stack, .same_numbers = own && old.type == header.type && white_of(old) == white_of(header)};
  plan.as_source = plan.same_samples = same_channels && old.grid.size == header.grid.size &&
                                       old.frames == header.frames && stack.self_contained && !(foreign && expanded);
  if (plan.as_source) return plan;

  const bool standard =
      same_channels && stack.rows.name == 'Y' && stack.columns.name == 'X' && stack.samples.name == 'C';
  Index samples = standard ? stack.samples.length : samples_in(header);
  plan.spacing = own ? foreign && !map && old.grid.spacing != Grid{}.spacing : needs_tiff_spacing(header.grid);
  plan.imagej = is_imagej_tiff(first) || plan.spacing || header.frames > 1 || samples != samples_in(header);
  // ImageJ opens a page of several samples only if they are colours. GDAL wants its bands in one page.
  const bool colours = header.colour || header.alpha || header.cmyk || samples != samples_in(header);
  if (plan.imagej && !colours && !map && !has_tiff_scaling(header)) samples = 1;
  plan.stack = stack_of_pages({{'T', header.frames}, {'Z', header.grid.size[2]}, {'C', samples_in(header) / samples}},
                              {.width = static_cast<std::uint32_t>(header.grid.size[0]),
                               .height = static_cast<std::uint32_t>(header.grid.size[1]),
                               .samples = static_cast<std::uint16_t>(samples)});
  plan.same_samples = standard && samples == stack.samples.length && !stack.plain_samples;
  return plan;
}

TiffDirectory tiff_tags_for(const TiffMetadata& source, const ImageHeader& header, const TiffLayout& layout,
                            const TiffPlan& plan, Index p, Phrases& lost) {
  const TiffStack& old = source.stack;
  const bool same_pages =
      plan.as_source || (plan.stack.across == old.across && old.places.empty() && !old.one_directory);
  TiffDirectory page = source.tiff.pages[same_pages && !old.one_directory ? p : 0];
  const auto drop = [&](std::initializer_list<int> ids) {
    return std::erase_if(page.tags, [&](const auto& tag) { return is_tiff_code(tag.first, ids); }) > 0;
  };
  std::erase_if(page.tags, [](const auto& tag) { return is_tiff_storage_tag(tag.first); });
  drop_gdal_statistics(page);
  if (has_tiff_scaling(source.header) && !has_tiff_scaling(header)) drop_tiff_scaling(page);
  if (!same_pages) drop({TIFFTAG_PAGENUMBER, p > 0 ? TIFFTAG_IMAGEDESCRIPTION : -1});
  if (source.layout.photometric == PHOTOMETRIC_YCBCR) drop({TIFFTAG_REFERENCEBLACKWHITE});
  const bool expanded = layout.photometric != PHOTOMETRIC_PALETTE && drop({TIFFTAG_COLORMAP}) &&
                        source.layout.photometric == PHOTOMETRIC_PALETTE;
  if (expanded) add_phrase(lost, "the palette");
  if (expanded || !plan.same_samples || !plan.same_numbers) {
    drop({TIFFTAG_MINSAMPLEVALUE, TIFFTAG_MAXSAMPLEVALUE, TIFFTAG_SMINSAMPLEVALUE, TIFFTAG_SMAXSAMPLEVALUE,
          TIFFTAG_TRANSFERFUNCTION, TIFFTAG_REFERENCEBLACKWHITE});
  }
  if ((!plan.same_samples || (expanded && !header.colour)) && drop({TIFFTAG_ICCPROFILE}))
    add_phrase(lost, "the colour profile");
  // MetaMorph's and Zeiss's tags hold offsets into the source.
  if (drop({33628, 33629, 33630, 33631, 34412})) add_phrase(lost, "the microscope's own tags");
  // A scaled image keeps its stored no-data value, and so its tag.
  if (!has_tiff_scaling(header)) drop({TIFFTAG_GDAL_NODATA});

  const Refinement refinement = refinement_between(source.header.grid, header.grid);
  if (refinement != unrefined) refine_tiff_page(page, refinement, lost);
  describe_tiff_page(page, source, header, plan, p, lost);
  return page;
}

}  // namespace selvage::detail
