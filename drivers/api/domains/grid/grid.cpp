#include <utility>

#include <selvage/compare.hpp>
#include <selvage/detail/formats.hpp>
#include <selvage/detail/statistics.hpp>
#include <selvage/mesh_file.hpp>

#include "denoise.hpp"
#include "domains/facts.hpp"
#include "grid_values.hpp"

namespace selvage::detail {
namespace {

Image load_image(const Dataset& data, const ArrayAxes& axes) {
  return data.holds<Image>() || data.file().empty() ? data.as<Image>() : read_image(data.file(), axes);
}

void add_noise_to_image(const Dataset& data, Call& call, NoiseOptions options) {
  const std::optional<Quantity>& sigma = call.own<AddNoiseOptions>().sigma;
  const auto [axes, mark] = take_grid_options(call, {data});
  options.missing = mark;
  const auto image = std::make_shared<Image>(load_image(data, axes));
  warn_of_reading(call, call.inputs[0], header_of(*image));
  if (!call.out.empty())
    const ImageWriter possible(call.out, {image->grid, image->frames, image->values.cols()}, image->source);

  call.enter(Stage::filter);
  const ImageStatistics values = statistics(*image, options.missing);
  options.sigma = sigma.value_or(0).resolve(1, std::isnan(values.mean) ? 0 : values.greatest - values.least);
  *image = add_noise(std::move(*image), options);

  call.give(result_data(image, {}, [image](const std::filesystem::path& file) {
    Losses lost = write_as("grid", file, &std::as_const(*image));
    // Noise on whole numbers is expected to be rounded and clamped.
    if (is_integer(header_of(*image).type))
      std::erase_if(lost, [](const std::string& what) { return what == "fractions" || what.ends_with("clamped)"); });
    return lost;
  }));
  call.result.elements = image->values.rows();
  call.report(sigma, options.sigma);
  call.summarise(fmt::format("{}, noise of {:.4g} in the file's units", describe_size(image->grid), options.sigma),
                 false);
}

void compare_with_image(const Dataset& first, const Dataset& second, Call& call) {
  for (const int k : {0, 1}) {
    const Dataset& data = k == 0 ? first : second;
    const DomainEntry& domain = domain_of(data);
    // A file of no known format is taken for a mesh, but might be an image in a pipe.
    if (domain.name != "cloud" && !data.holds<Mesh>() && !is_mesh_file(data.file())) continue;
    throw InputError(fmt::format("{} is an image and {} is {}, so they cannot be compared", call.inputs[1 - k],
                                 call.inputs[k], domain.noun));
  }
  const std::optional<double>& peak = call.take(call.own<CompareOptions>().peak);
  const auto [axes, mark] = take_grid_options(call, {first, second});
  const ImageCompareOptions options{.peak = peak, .missing = mark};
  const Image result = load_image(first, axes), reference = load_image(second, axes);
  warn_of_reading(call, call.inputs[0], header_of(result));
  warn_of_reading(call, call.inputs[1], header_of(reference));
  const Alignment alignment = align(result, call.inputs[0], reference, call.inputs[1]);
  if (!alignment.warning.empty()) call.warn(alignment.warning);
  call.enter(Stage::filter);
  const ImageDifference difference = naming_both(call, [&] { return compare(result, reference, options); });

  call.result.elements = reference.values.rows();
  call.report(peak, difference.peak);
  call.result.measures.set("psnr", difference.psnr);
  call.result.measures.set("ssim", difference.ssim);
  call.result.measures.set("max_error", difference.max_error);
  call.result.measures.set("rms_error", difference.rms_error);
  call.result.measures.set("missing", difference.missing);
  call.result.measures.set("missing_in_one", difference.missing_in_one);
  call.result.summary = fmt::format(
      "PSNR     {:.2f} dB, for a peak of {:.6g}\n"
      "SSIM     {}\n"
      "error    rms {:.4g}, largest {:.6g}\n",
      difference.psnr, difference.peak,
      std::isnan(difference.ssim) ? "none: only the border has values" : fmt::format("{:.4f}", difference.ssim),
      difference.rms_error, difference.max_error);
  if (difference.missing == 0) return;
  call.result.summary += fmt::format("missing  {} left out, {} of them missing in only one file\n", difference.missing,
                                     difference.missing_in_one);
}

/// A slab at a time, so that a file need not fit in memory as doubles.
ImageStatistics tally_slabs(const GridValues& reader, std::optional<double> mark) {
  constexpr Index slab_values = Index{1} << 22;
  const ImageHeader& header = reader.header();
  const Index layers = header.grid.layers(), step = 1 + slab_values / (header.grid.layer_size() * header.channels);
  const MissingValues missing(header, mark);
  Tally tally;
  for (Index frame = 0; frame < header.frames; ++frame) {
    for (Index first = 0; first < layers; first += step)
      tally.add(reader.read(frame, {first, std::min(first + step, layers)}), missing);
  }
  return tally.result();
}

void describe_image(const Dataset& data, Call& call) {
  // In the order of NumberType.
  constexpr std::array types{"int8",   "uint8", "int16",  "uint16",  "int32",
                             "uint32", "int64", "uint64", "float32", "float64"};
  const auto [axes, mark] = take_grid_options(call, {data});
  const GridValues reader(data, axes);
  const ImageStatistics values = tally_slabs(reader, mark);

  const ImageHeader& header = reader.header();
  warn_of_reading(call, call.inputs[0], header);
  const Grid& grid = header.grid;
  const std::string type = types[int(header.type)];
  Facts facts{call};
  facts.format(header.format);
  facts.tell("size", std::vector<std::int64_t>(grid.size.begin(), grid.size.begin() + grid.dimension()),
             describe_size(grid));
  facts.amounts("pixel_size", {grid.spacing.begin(), grid.spacing.begin() + grid.dimension()}, 6);
  facts.count("frames", header.frames);
  facts.count("channels", header.channels);
  facts.tell("alpha", header.alpha, header.alpha ? "yes" : "no");
  facts.tell("type", type, type);
  facts.amount("slope", header.slope);
  facts.amount("intercept", header.intercept);
  facts.amount("white", header.white.value_or(NAN));
  facts.amount("no_data", header.no_data.value_or(NAN));
  facts.amount("min_value", values.least);
  facts.amount("max_value", values.greatest);
  facts.amount("mean_value", values.mean);
  facts.count("missing", values.missing);
  call.result.elements = grid.elements() * header.frames;
}

}  // namespace

DomainEntry grid_domain() {
  return {.name = "grid",
          .noun = "an image",
          .type = typeid(Image),
          .read = read_value<Image>,
          .write = write_value<Image>,
          .is_read_later = is_signal_file,
          .values = [](const Dataset& data) { return data.as<Image>().values; },
          .denoise = denoise_image,
          .add_noise = add_noise_to_image,
          .compare = compare_with_image,
          .describe = describe_image};
}

}  // namespace selvage::detail
