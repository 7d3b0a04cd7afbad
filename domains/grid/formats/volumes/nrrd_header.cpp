#include "nrrd_header.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <Eigen/Geometry>
#include <algorithm>

#include <selvage/detail/table_cells.hpp>
#include <selvage/detail/text.hpp>

#include "placement.hpp"

namespace selvage::detail {
namespace {

using NrrdVector = std::vector<double>;

/// A field's name has any case, and may lack its space.
std::string usual_nrrd_key(std::string_view name) {
  const auto squeezed = [](std::string_view text) {
    std::string letters = lower_case(text);
    std::erase(letters, ' ');
    return letters;
  };
  const std::string key = squeezed(name);
  for (const char* usual : {"data file", "line skip", "byte skip", "axis mins", "axis maxs", "space directions",
                            "space origin", "space units", "space dimension"}) {
    if (squeezed(usual) == key) return usual;
  }
  return key == "centerings" ? "centers" : key;
}

/// Each is empty if it is `none`. The others have one length.
std::vector<NrrdVector> nrrd_vectors(const HeaderFields& fields, std::string_view key, std::size_t count) {
  std::vector<NrrdVector> vectors;
  std::size_t length = 0;
  for (const std::string& word : fields.words(key, count)) {
    NrrdVector& vector = vectors.emplace_back();
    if (is_keyword(word, "none")) continue;
    bool valid = word.starts_with('(') && word.ends_with(')');
    for (std::size_t begin = 1; valid && begin < word.size();) {
      const std::size_t end = word.find_first_of(",)", begin);
      const std::optional<double> number = parse_number(trim_blanks(std::string_view(word).substr(begin, end - begin)));
      valid = number.has_value();
      vector.push_back(number.value_or(0));
      begin = end + 1;
    }
    if (!valid || (length != 0 && length != vector.size())) fields.refuse_field(key, "vectors, such as (1,0,0)");
    length = vector.size();
    if (std::isnan(vector[0])) vector.clear();
  }
  vectors.resize(count);
  return vectors;
}

void set_nrrd_vectors(HeaderFields& fields, std::string_view key, const std::vector<NrrdVector>& vectors) {
  std::vector<std::string> words;
  words.reserve(vectors.size());
  for (const NrrdVector& vector : vectors)
    words.push_back(vector.empty() ? "none" : fmt::format("({})", joined_numbers(vector, ",")));
  fields.set(key, fmt::to_string(fmt::join(words, " ")));
}

std::vector<std::string> lower_nrrd_words(const HeaderFields& fields, std::string_view key, std::size_t count) {
  std::vector<std::string> words = fields.words(key, count);
  words.resize(count);
  for (std::string& word : words) word = word == "???" || is_keyword(word, "none") ? "" : lower_case(word);
  return words;
}

std::vector<double> nrrd_numbers_or_nan(const HeaderFields& fields, std::string_view key, std::size_t count) {
  std::vector<double> numbers = fields.numbers(key, count);
  numbers.resize(count, NAN);
  return numbers;
}

/// The distance between samples along each axis, or NaN.
std::vector<double> nrrd_spacings(const HeaderFields& fields, const std::vector<Index>& sizes) {
  const std::size_t count = sizes.size();
  std::vector<double> spacings = nrrd_numbers_or_nan(fields, "spacings", count);
  const auto least = nrrd_numbers_or_nan(fields, "axis mins", count),
             most = nrrd_numbers_or_nan(fields, "axis maxs", count);
  const std::vector<std::string> centres = lower_nrrd_words(fields, "centers", count);
  const std::vector<NrrdVector> directions = nrrd_vectors(fields, "space directions", count);
  for (std::size_t k = 0; k < count; ++k) {
    const Index steps = std::max<Index>(sizes[k] - (centres[k] == "node" ? 1 : 0), 1);
    if (std::isnan(spacings[k])) spacings[k] = (most[k] - least[k]) / double(steps);
    if (!directions[k].empty())
      spacings[k] = Eigen::VectorXd::Map(directions[k].data(), std::ssize(directions[k])).norm();
  }
  return spacings;
}

/// Axis::x stands for any axis of space.
Axis nrrd_role(std::string_view kind, bool may_be_space, bool looks_like_channels) {
  if (kind == "time" || kind == "list") return Axis::frame;
  if (!kind.empty() && kind != "domain" && kind != "space") return Axis::channel;
  if (kind.empty() && looks_like_channels) return Axis::channel;
  return may_be_space ? Axis::x : Axis::frame;
}

double millimetres_in(const HeaderFields& fields) {
  const std::string units = lower_case(fields.value("space units"));
  const auto is = [&](std::string_view unit) { return units.starts_with(fmt::format("\"{}", unit)); };
  if (is("um\"") || is("µm\"") || is("μm\"") || is("micro")) return 1e-3;
  return is("m\"") ? 1e3 : is("cm\"") ? 10 : is("nm\"") ? 1e-6 : 1;
}

std::optional<Placement> nrrd_placement(const HeaderFields& fields, const std::vector<Axis>& axes) {
  std::string space = lower_case(fields.value("space"));
  std::ranges::replace(space, ' ', '-');
  const auto is = [&](std::string_view name, std::string_view letters) {
    return space.starts_with(name) || space.starts_with(letters);
  };
  const bool lps = is("left-posterior-superior", "lps"), las = is("left-anterior-superior", "las");
  if (!lps && !las && !is("right-anterior-superior", "ras")) return {};

  VoxelAffine affine = VoxelAffine::Zero();
  const auto place = [&](int column, const NrrdVector& vector) {
    if (vector.size() >= 3) affine.col(column) = millimetres_in(fields) * Eigen::Vector3d(vector.data());
  };
  const std::vector<NrrdVector> directions = nrrd_vectors(fields, "space directions", axes.size());
  for (std::size_t k = 0; k < axes.size(); ++k) {
    if (axes[k] <= Axis::z) place(int(axes[k]), directions[k]);
  }
  place(3, nrrd_vectors(fields, "space origin", 1)[0]);
  if (las) affine.row(0) *= -1;
  if (std::ranges::count(axes, Axis::z) == 0) affine.col(2) = affine.col(0).cross(affine.col(1)).normalized();
  return anatomical_placement(lps ? swap_ras_and_lps(affine) : affine);
}

}  // namespace

std::pair<HeaderFields, std::size_t> read_nrrd_fields(const InputFile& input) {
  HeaderFields fields(input.name(), ": ");
  const std::size_t end = HeaderFields::read_lines(input, [&](std::string_view text) {
    if (trim_blanks(text).empty()) return false;
    HeaderFields::Line line{.text = std::string(text)};
    if (!fields.lines().empty() && !text.starts_with('#')) {
      const std::size_t colon = text.find(':'), pair = text.find(":=");
      if (colon == std::string_view::npos) {
        refuse(input.name(), fmt::format("line {} of the header, {}, is no field; an empty line must end the header",
                                         fields.lines().size() + 1, excerpt(text)));
      }
      line.key = pair < text.find(": ") ? ":=" : usual_nrrd_key(text.substr(0, colon));
      line.value = trim_blanks(text.substr(colon + 1));
    }
    // The lines after this one are names of files.
    const bool last = line.key == "data file" && line.value.starts_with("LIST");
    fields.add(std::move(line));
    return !last;
  });
  return {std::move(fields), end};
}

std::vector<Axis> read_nrrd_axes(const std::filesystem::path& file, const HeaderFields& fields, ImageHeader& header) {
  constexpr Index most_guessed_channels = 4;
  const std::vector<Index> sizes = fields.integers("sizes", fields.integers("dimension", 1, 1).at(0), 1);
  const std::vector<std::string> kinds = lower_nrrd_words(fields, "kinds", sizes.size());
  const std::vector<double> spacings = nrrd_spacings(fields, sizes);
  const std::vector<NrrdVector> directions = nrrd_vectors(fields, "space directions", sizes.size());

  std::vector<Axis> axes;
  const auto is_free = [&](Axis axis) { return std::ranges::count(axes, axis) == 0; };
  int spatial = 0;
  for (std::size_t k = 0; k < sizes.size(); ++k) {
    const bool short_first = k == 0 && sizes.size() > 2 && sizes[0] <= most_guessed_channels && std::isnan(spacings[0]);
    Axis axis =
        nrrd_role(kinds[k], spatial < 3 && (!directions[k].empty() || !fields.has("space directions")), short_first);
    if (axis == Axis::x) {
      header.grid.spacing[spatial] = usable_spacing(spacings[k]);
      axis = Axis(spatial++);
    } else if (sizes[k] == 1) {
      axis = Axis::spare;
    } else if (!is_free(axis)) {
      axis = axis == Axis::frame ? Axis::channel : Axis::frame;
      if (!is_free(axis)) refuse(file, "it has more axes than those of space, one of time and one of channels");
    }
    axes.push_back(axis);
    set_axis_length(header, axis, sizes[k]);
    if (axis != Axis::channel) continue;
    header.alpha = kinds[k] == "rgba-color" && sizes[k] == 4;
    header.channels -= header.alpha ? 1 : 0;
    header.colour = header.channels == 3 && (kinds[k].starts_with("rgb") || kinds[k] == "3-color" ||
                                             (header.type == NumberType::uint8 && !kinds[k].ends_with("-color")));
  }
  header.placement = nrrd_placement(fields, axes);
  return axes;
}

void describe_nrrd_axes(HeaderFields& fields, const ImageHeader& header, const std::vector<Axis>& axes) {
  const VoxelAffine* ras = anatomical_affine(header);
  const VoxelAffine lps = swap_ras_and_lps(ras != nullptr ? *ras : VoxelAffine::Zero());
  const auto column = [&](int k) { return NrrdVector(&lps(0, k), &lps(0, k) + 3); };
  const std::string_view channels = !header.colour ? "vector" : header.alpha ? "RGBA-color" : "RGB-color";
  std::vector<std::string_view> kinds;
  std::vector<NrrdVector> directions;
  std::vector<double> spacings;
  for (const Axis axis : axes) {
    const bool spatial = axis <= Axis::z;
    kinds.push_back(spatial ? "domain" : axis == Axis::frame ? "list" : channels);
    directions.push_back(spatial ? column(int(axis)) : NrrdVector());
    spacings.push_back(spatial ? header.grid.spacing[int(axis)] : NAN);
  }
  fields.set("kinds", fmt::to_string(fmt::join(kinds, " ")));
  if (ras == nullptr) return fields.set("spacings", joined_numbers(spacings));
  fields.set("space", "left-posterior-superior");
  set_nrrd_vectors(fields, "space directions", directions);
  set_nrrd_vectors(fields, "space origin", {column(3)});
}

void regrid_nrrd_axes(HeaderFields& fields, const std::vector<Axis>& axes, const Grid& before, const Grid& now) {
  const std::size_t count = axes.size();
  std::vector<NrrdVector> directions = nrrd_vectors(fields, "space directions", count),
                          origin = nrrd_vectors(fields, "space origin", 1);
  const std::array<std::string_view, 4> keys{"spacings", "thicknesses", "axis mins", "axis maxs"};
  std::array<std::vector<double>, 4> numbers;
  for (std::size_t k = 0; k < keys.size(); ++k) numbers[k] = nrrd_numbers_or_nan(fields, keys[k], count);
  auto& [spacings, thicknesses, least, most] = numbers;
  const std::vector<std::string> centres = lower_nrrd_words(fields, "centers", count);
  for (std::size_t k = 0; k < count; ++k) {
    if (axes[k] > Axis::z) continue;
    const double ratio = length_ratios(before, now)[int(axes[k])];
    rescale_axis(ratio, directions[k], origin[0]);
    // With cell centring the two ends are the edges of the extent, and stay.
    if (centres[k] == "node") {
      const double sign = std::isnan(spacings[k]) ? most[k] - least[k] : spacings[k];
      const double shift = (ratio - 1) / 2 * std::copysign(before.spacing[int(axes[k])], sign);
      least[k] += shift;
      most[k] -= shift;
    }
    spacings[k] *= ratio;
    thicknesses[k] *= ratio;
  }
  if (fields.has("space directions")) set_nrrd_vectors(fields, "space directions", directions);
  if (fields.has("space origin")) set_nrrd_vectors(fields, "space origin", origin);
  for (std::size_t k = 0; k < keys.size(); ++k) {
    if (fields.has(keys[k])) fields.set(keys[k], joined_numbers(numbers[k]));
  }
}

}  // namespace selvage::detail
