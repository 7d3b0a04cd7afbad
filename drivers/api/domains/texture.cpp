#include "texture.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <selvage/detail/grid_filter.hpp>
#include <selvage/detail/image_values.hpp>
#include <selvage/detail/text.hpp>
#include <selvage/detail/words.hpp>

#include "mask.hpp"
#include "report/change_record.hpp"
#include "shape/shape.hpp"
#include "signals/guided_signal.hpp"

namespace selvage::detail {
namespace {

const TexturedMaterial& choose_material(const std::string& file, const std::vector<TexturedMaterial>& materials,
                                        const std::optional<std::string>& asked) {
  if (materials.empty()) refuse(file, "no face has texture coordinates");
  if (!asked && materials.size() == 1) return materials[0];
  constexpr std::size_t most_listed = 12;
  std::vector<std::string> names;
  for (const TexturedMaterial& material : materials) {
    if (material.name == asked) return material;
    if (names.size() <= most_listed) names.push_back(names.size() < most_listed ? excerpt(material.name) : "...");
  }
  if (asked) {
    refuse(file, fmt::format("no face with texture coordinates has the material {}; there is {}", excerpt(*asked),
                             fmt::join(names, ", ")));
  }
  refuse(file, fmt::format("it has {} materials: say with --material which the image belongs to ({}), or all",
                           materials.size(), fmt::join(names, ", ")));
}

/// The faces of the materials that --material names. A name may itself have a comma, or be "all".
std::vector<int> chosen_faces(const std::string& file, const std::vector<TexturedMaterial>& materials,
                              const std::optional<std::string>& asked) {
  const auto is_asked = [&](const TexturedMaterial& material) { return material.name == asked; };
  if (!asked || materials.empty() || std::any_of(materials.begin(), materials.end(), is_asked))
    return choose_material(file, materials, asked).faces;
  std::vector<int> faces;
  const auto add = [&](const TexturedMaterial& one) { faces.insert(faces.end(), one.faces.begin(), one.faces.end()); };
  if (asked == "all") {
    std::for_each(materials.begin(), materials.end(), add);
  } else {
    for (const std::string& name : split_at(*asked, ',')) add(choose_material(file, materials, name));
  }
  std::sort(faces.begin(), faces.end());
  faces.erase(std::unique(faces.begin(), faces.end()), faces.end());
  return faces;
}

GridValues flat_image(GridValues image, const std::string& name) {
  if (image.header().grid.dimension() != 2 || image.header().frames != 1)
    refuse(name, "--mesh needs a single image, not a volume or a series");
  return image;
}

}  // namespace

TextureSignal::TextureSignal(const Dataset& data, Call& call)
    : in_(call.inputs[0]),
      options_(call.options),
      missing_(call.use(call.options.missing)),
      image_(flat_image({data, ArrayAxes{.dimensions = 2}}, in_)) {
  if (!call.inspects()) gutter_ = call.resolve(options_.gutter, 4);
  // Positions have no noise, and a sigma taken from the steps between texels would call for millions of samples.
  if (options_.guide.name() == "position" && options_.sigma_range.empty())
    call.options.sigma_range = Quantity::percent(10);
  if (call.world.rank() == 0 && !call.filtered_file().empty())
    const ImageWriter possible(call.out, {grid(), 1, image_.header().channels}, image_.source());
  lay_on_mesh(call);
}

Signal TextureSignal::laid_out(Signal rows) const {
  Signal image = Signal::Constant(grid().elements(), rows.cols(), NAN);
  map_->scatter(rows, image, 0);
  return image;
}

void TextureSignal::lay_on_mesh(Call& call) {
  const std::string& file = call.use(options_.mesh).name();
  const std::optional<std::string>& material = call.use(options_.material);
  const Mesh mesh = load_surface(dataset_of(options_.mesh));
  const TextureCoordinates coordinates = texture_coordinates(mesh);
  const std::vector<int> faces = chosen_faces(file, coordinates.materials, material);
  diagonal_ = mesh.diagonal();
  try {
    map_.emplace(mesh, coordinates.corners, faces, grid());
  } catch (const InputError& error) {
    refuse(file, error.what());
  }
}

Signal TextureSignal::covered(const GridValues& image, std::optional<double> mark) const {
  Signal values = map_->gather(image.read(0, all_rows()));
  const MissingValues absent(image.header(), mark);
  for (Index x = 0; x < values.rows() && absent.has_marks(); ++x) {
    if (absent.in(values, x)) values.row(x) = NAN;
  }
  return values;
}

Field TextureSignal::field(const Input& input) const {
  const std::string& name = input.name();
  if (name == "normals") return {map_->normals(), name, true};
  if (name == "position") return {map_->positions(), name};
  if (name == "alpha") return {map_->gather(image_.read_alpha(all_rows())), name};
  const GridValues other = flat_image({input, grid()}, name);
  if (other.header().grid.size != grid().size) {
    refuse(name, fmt::format("it is {}, but must be the size of {}, which is {}", describe_size(other.header().grid),
                             in_, describe_size(grid())));
  }
  const Signal values = covered(other, std::nullopt);
  // As on a plain image, a mask may be in colour.
  if (&input == &options_.mask) return {(values.abs() > 0).rowwise().any().cast<double>(), name};
  return {values, name};
}

Dataset TextureSignal::with_signal(Signal values, Call& call) {
  Signal image = image_.read(0, all_rows());
  if (options_.mask) {
    // The gutter beside a masked texel stays as it is, too.
    const Mask test(options_.mask);
    const Signal mask = test.applied_to(field(test.field()).values);
    for (Index x = 0; x < values.rows(); ++x) {
      if (!(std::abs(mask(x, 0)) > 0)) values.row(x) = NAN;
    }
  }
  map_->scatter(values, image, gutter_);
  if (call.changes) {
    GridChanges changes(image_.header(), missing_, value_kind(call), Slab(grid(), Ranks::solo()));
    changes.add(image_.read(0, all_rows()), image, {});
    call.changes->view = changes.finish();
  }
  return Image{grid(), std::move(image), 1, image_.source()};
}

// The blur has one part and no Laplacian to scatter, so every rank reads the inputs.
void filter_by_mipmap(const Dataset& data, Call& call, Method method) {
  if (call.options.domain_parts.value_or(call.world.parts()) != 1)
    throw InputError("--blur mipmap needs the texture in one part, so --domain-parts must be 1");
  std::optional<GuidedSignal> inputs;
  call.world.together([&] { inputs.emplace(std::make_unique<TextureSignal>(data, call), call, method); });
  const auto& texture = static_cast<const TextureSignal&>(inputs->source());

  call.enter(Stage::setup);
  const Signal signal = inputs->signal(), guide = inputs->guide();
  const auto estimate = [&](const Signal& values) {
    const GridStatistics found(Slab(texture.grid(), Ranks::solo()), texture.laid_out(values));
    return RangeScale{found.span, guide.cols() > 0 ? found.guide_sigma_range() : found.sigma_range(method),
                      found.middle_span};
  };
  FilterSettings settings{.method = method};
  const Signal distances = inputs->take_settings(call, estimate, signal, guide, settings);
  settings.distances = &distances;
  // A load of zero keeps the texture in one part.
  const Ranks ranks = take_ranks(call, {0, 0});
  call.refuse_unused(describe_filter(call, settings) + " on texels, with --blur mipmap");

  call.enter(Stage::filter);
  Blurs blurs{[&](double sigma) {
    return std::make_unique<MipmapBlur>(texture.map(), MipmapOptions{sigma, call.job.progress}, ranks);
  }};
  blurs.spacing = texture.scale().spacing;
  blurs.extent = texture.scale().diagonal;
  const Signal result = run_filter(blurs, signal, guide.cols() > 0 ? &guide : nullptr, settings, call.job);
  call.close_job();
  call.result.elements = result.rows();
  on_root(call.world, [&] { call.give(inputs->with_signal(result, settings, call)); });
  summarise_filter(call, fmt::format("{} texels", result.rows()), settings);
}

}  // namespace selvage::detail
