#pragma once

#include <selvage/detail/call.hpp>
#include <selvage/detail/run_filter.hpp>
#include <selvage/render.hpp>

/// From the options that several operations share to the settings of the filters. Each function takes some options, and
/// reports them as resolved.
namespace selvage::detail {

/// The lengths that a sigma may be given in.
struct Scale {
  double resolve(const std::optional<Quantity>& sigma) const {
    return sigma.value_or(usual_sigma).resolve(spacing, diagonal);
  }

  double spacing = 0;
  double diagonal = 0;
  /// The default, in spacings.
  double usual_sigma = 2;
  /// About the diagonal, but the same however a shape is turned.
  double breadth = diagonal;
};

/// For a shape with these points.
Scale scale_of(const Points& points, double spacing, double diagonal);

/// Defaults of the range sigma for directions, in radians. A guide is taken to be fairly clean; normals that are being
/// denoised are not.
inline constexpr double guide_sphere_sigma = 0.35;
inline constexpr double noisy_sphere_sigma = 0.5;

/// None, or one for each of `count` ranges.
std::vector<Quantity> take_range_sigmas(Call& call, int count);

/// The range sigma for normals. `usual` is in radians.
double take_angle_sigma(Call& call, double usual);

/// Completes settings whose method and range are set.
void take_filter_settings(Call& call, const Scale& scale, FilterSettings& settings);

/// The options of the job's heat steps.
void take_heat_options(Call& call);

/// The size of a job, for choosing how to split it.
struct Load {
  Index elements;
  double bytes_per_element;
  /// Whether it has range samples to share out. If not, ranks can only share the domain.
  bool has_samples = true;
};

/// The call's ranks, arranged in parts and threads. Collective.
Ranks take_ranks(Call& call, const Load& load);

/// A picture's size, and where its camera stands.
void take_size(Call& call, RenderOptions& options);
void take_view(Call& call, RenderOptions& options);

/// For Call::refuse_unused, such as "--method blur --operator unsharp".
std::string describe_filter(Call& call, const FilterSettings& settings);

/// Sets the summary to `what`, and the range sigmas.
void summarise_filter(Call& call, const std::string& what, const FilterSettings& settings);

}  // namespace selvage::detail
