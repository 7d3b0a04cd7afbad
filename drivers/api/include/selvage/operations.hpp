#pragma once

#include <selvage/options.hpp>
#include <selvage/result.hpp>

/// The commands of the command line, as functions. Each is collective, leaves its input as it is, and throws on all
/// ranks: InputError for what the caller can mend, and Error otherwise.
///
/// With `out`, the result is also written there, and a file that cannot take it is refused before the work.
/// Result::data is then empty if no rank ever held the whole: where an image streams from its file to `out`, and where
/// several ranks denoise a file in shares.
namespace selvage {

/// Removes noise from a shape, an image or a volume, or with `signal` from values on any other domain, and keeps the
/// edges. The data of the result is then as filter()'s.
Result denoise(const Dataset& data, const DenoiseOptions& options = {}, const std::filesystem::path& out = {});

/// Smooths a signal on any domain, and keeps its edges. The data of the result is the mesh, cloud, image or tetrahedra
/// with the signal in its place, or else a Table. Its values() are the signal in either case.
Result filter(const Dataset& data, const FilterOptions& options = {}, const std::filesystem::path& out = {});

/// Exaggerates the detail of a shape or a signal, without halos.
Result enhance(const Dataset& data, const FilterOptions& options = {}, const std::filesystem::path& out = {});

/// The distribution of the values round each element, or round those of `at`, as Histograms.
Result histogram(const Dataset& data, const FilterOptions& options = {}, const std::filesystem::path& out = {});

/// The weights that the one element of `at` gives all the others, as a Table.
Result kernel(const Dataset& data, const FilterOptions& options, const std::filesystem::path& out = {});

// All ranks call the next five too, but the root rank does all the work.

/// The Laplacian's lowest eigenvectors, as a Table with a column for each. The measure "eigenvalues" lists theirs.
Result spectrum(const Dataset& data, const SpectrumOptions& options = {}, const std::filesystem::path& out = {});

/// The command `noise`. On a shape a plain sigma counts spacings, where that of NoiseOptions is in the shape's units.
Result add_noise(const Dataset& data, const AddNoiseOptions& options, const std::filesystem::path& out = {});

/// How far one dataset is from another, in Result::measures.
Result compare(const Dataset& result, const Dataset& reference, const CompareOptions& options = {});

/// A Picture.
Result render(const Dataset& data, const ViewOptions& options = {}, const std::filesystem::path& out = {});

/// Counts, sizes and attributes, in Result::measures.
Result info(const Dataset& data, const InfoOptions& options = {});

}  // namespace selvage
