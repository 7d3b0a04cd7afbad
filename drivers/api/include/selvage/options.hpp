#pragma once

#include <cstdint>
#include <functional>
#include <optional>

#include <selvage/holds.hpp>
#include <selvage/method.hpp>
#include <selvage/noise.hpp>
#include <selvage/option_types.hpp>
#include <selvage/sphere.hpp>

/// The options of the operations. Each member is the command line's flag of that name, which `selvage COMMAND --help`
/// and the manual describe; errors call it by that flag. One that is left out follows from the data. One that is set
/// and has no effect is an error. Name the members that you set, in the order that they have here.
///
/// `ranks` is default_ranks() if it is left out. `progress` is called now and then with the share that is done. With
/// several ranks it must not throw.
namespace selvage {

struct DenoiseOptions {
  /// Multiplies the estimate of the noise, from which every scale follows. From 0, which changes nothing, to 10.
  double strength = 1;
  std::optional<Ranks> ranks = {};
  std::function<void(double)> progress = {};
  /// Constraints in the shape's own units. They add to `pin`, `fix_boundary` and `max_move`. A cloud has no boundary.
  Holds holds = {};
  /// The noise's deviation, in place of the estimate: in a mesh's mean edge lengths, from 0 to 2, or else in the
  /// data's units.
  std::optional<double> noise = {};
  /// The same with a unit, as the flag --noise takes it. Set one of the two at most.
  std::optional<Quantity> noise_level = {};
  /// Files for what was removed, and for the noise's deviation. An empty name writes none, and leaves the field in the
  /// Result alone.
  std::optional<std::filesystem::path> residual = {};
  std::optional<std::filesystem::path> noise_map = {};

  // What must not move. `pin` lists elements by their numbers, and `mask` has a value for each.
  Input mask = {};
  Input pin = {};
  bool fix_boundary = false;
  std::optional<Quantity> max_move = {};

  // For a cloud.
  bool normals_only = false;
  std::vector<double> viewpoint = {};
  Input skeleton = {};
  std::optional<std::filesystem::path> write_skeleton = {};
  std::optional<std::string> up = {};
  bool no_normals = false;
  std::optional<std::string> outliers = {};
  bool drop_missing = false;
  Input by = {};

  // The paper's methods, and their parameters.
  std::optional<Method> method = {};
  std::optional<Quantity> sigma_space = {};
  Quantities sigma_range = {};
  std::optional<int> iterations = {};
  std::optional<int> vertex_iterations = {};
  std::optional<std::string> laplacian = {};
  std::optional<int> samples = {};
  std::optional<SpherePartition> partition = {};
  bool exact = false;

  // How it runs.
  std::optional<int> heat_steps = {};
  std::optional<std::string> solver = {};
  std::optional<int> threads = {};
  std::optional<int> domain_parts = {};

  // For an image or a volume.
  std::optional<std::string> noise_model = {};
  Input guide = {};
  std::optional<double> missing = {};
  bool fill = false;
  std::optional<Quantity> max_hole = {};
  std::optional<int> dimensions = {};
  std::vector<double> pixel_size = {};

  // For values on a graph, a mesh, a cloud, a complex or a volume mesh.
  Input signal = {};
  std::optional<std::string> on = {};
  std::optional<std::string> columns = {};
  std::optional<std::string> weights = {};
  std::optional<int> knn = {};
  std::optional<std::string> positions = {};
  std::optional<std::string> series = {};

  /// An HTML page that shows what the call changed.
  std::optional<std::filesystem::path> report = {};
};

/// What a filtered cochain is divided by: the partition of unity, or the same filter of ones under an unsigned blur.
enum class Normalisation { partition, blur };

/// For filter(), and for enhance(), histogram() and kernel(), which take those of them that their commands do.
struct FilterOptions {
  std::optional<Method> method = {};
  Input signal = {};
  Input guide = {};
  Input mask = {};
  std::optional<Quantity> sigma_space = {};
  Quantities sigma_range = {};
  bool fill = false;

  // Where the signal lives, and what its values are. The words depend on the domain.
  std::optional<std::string> on = {};
  std::optional<std::string> laplacian = {};
  Input range = {};
  std::optional<std::string> signal_range = {};
  std::optional<double> period = {};

  // For some methods.
  std::optional<double> percentile = {};
  std::optional<int> iterations = {};
  /// An empty name writes no file, and leaves them in Result::labels alone.
  std::optional<std::filesystem::path> labels = {};
  /// The flag is --operator.
  std::optional<Operator> spatial_operator = {};
  std::optional<double> amount = {};
  std::optional<double> band = {};

  // For a mesh or a cloud.
  Input pin = {};
  bool fix_boundary = false;
  std::optional<Quantity> max_move = {};
  Input skeleton = {};
  std::optional<std::filesystem::path> write_skeleton = {};

  // For an image or a volume.
  std::optional<double> missing = {};
  std::optional<int> dimensions = {};
  std::vector<double> pixel_size = {};
  std::vector<double> intrinsics = {};
  std::optional<std::string> blur = {};

  // For a texture.
  Input mesh = {};
  std::optional<std::string> material = {};
  std::optional<int> gutter = {};

  // For a graph or a complex.
  std::optional<std::string> columns = {};
  std::optional<std::string> weights = {};
  std::optional<int> knn = {};
  std::optional<std::string> positions = {};
  std::optional<Normalisation> normalise = {};

  // For histogram() and kernel().
  std::vector<Index> at = {};
  bool descriptor = false;
  std::vector<Index> size = {};
  std::vector<double> view = {};

  // How it runs.
  std::optional<int> samples = {};
  std::optional<SpherePartition> partition = {};
  bool exact = false;
  std::optional<int> heat_steps = {};
  std::optional<std::string> solver = {};
  std::optional<int> threads = {};
  std::optional<int> domain_parts = {};
  std::optional<Ranks> ranks = {};
  std::function<void(double)> progress = {};

  /// For an image or a volume, with `fill`.
  std::optional<Quantity> max_hole = {};

  /// The width of a Gaussian blur at half its height, in the file's units.
  std::optional<double> fwhm = {};
  /// A function of the Laplacian: a name, or a table. For a function of your own, see SpectralFilter.
  Input response = {};
  bool inverse = false;
  std::optional<int> degree = {};

  /// An HTML page that shows what filter() or enhance() changed.
  std::optional<std::filesystem::path> report = {};
};

struct SpectrumOptions {
  std::optional<int> count = {};
  std::optional<std::string> laplacian = {};
  std::optional<std::string> on = {};

  // The graph Fourier transform of the signal, or its inverse. An empty name writes no file, and leaves the transform
  // in Result::coefficients alone.
  Input signal = {};
  std::optional<std::filesystem::path> transform = {};
  Input inverse_of = {};

  // For a graph.
  std::optional<std::string> columns = {};
  std::optional<std::string> weights = {};
  std::optional<int> knn = {};
  std::optional<std::string> positions = {};

  // For an image or a volume.
  std::optional<int> dimensions = {};
  std::vector<double> pixel_size = {};
  std::optional<Ranks> ranks = {};
};

struct AddNoiseOptions {
  /// It must be given.
  std::optional<Quantity> sigma = {};
  std::optional<std::int64_t> seed = {};
  std::optional<Distribution> distribution = {};
  std::optional<NoiseDirection> direction = {};
  std::optional<double> missing = {};
  std::optional<int> dimensions = {};
  std::optional<Ranks> ranks = {};
  Input signal = {};
  std::optional<std::string> on = {};
  std::optional<std::string> columns = {};
};

struct CompareOptions {
  std::optional<double> peak = {};
  std::optional<double> missing = {};
  std::optional<int> dimensions = {};
  std::optional<Ranks> ranks = {};
  Input signal = {};
  std::optional<std::string> on = {};
};

/// For render().
struct ViewOptions {
  Input signal = {};
  std::optional<std::string> on = {};
  std::vector<Index> size = {};
  std::vector<double> view = {};
  std::optional<double> missing = {};
  std::optional<int> dimensions = {};
  std::optional<Ranks> ranks = {};
  // For a graph.
  std::optional<std::string> columns = {};
  std::optional<std::string> weights = {};
  std::optional<std::string> positions = {};

  // The camera.
  std::optional<std::string> up = {};
  std::optional<double> zoom = {};
  std::vector<double> look_at = {};

  // What is shown.
  std::optional<std::string> section = {};
  Input beside = {};
  std::optional<std::string> colours = {};
  std::optional<std::string> slice = {};
  std::optional<int> frame = {};
};

struct InfoOptions {
  std::optional<double> missing = {};
  std::optional<int> dimensions = {};
  std::optional<Ranks> ranks = {};
  std::optional<std::string> weights = {};
};

struct ExperimentOptions {
  std::optional<std::filesystem::path> out = {};
  bool dry_run = false;
  std::optional<int> threads = {};
  std::optional<Ranks> ranks = {};
  std::function<void(double)> progress = {};
};

}  // namespace selvage
