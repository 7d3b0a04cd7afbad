#include <fmt/format.h>
#include <numbers>

#include "domains/texture.hpp"
#include "operations.hpp"
#include "signals/distributed_signal.hpp"

namespace selvage::detail {
namespace {

/// Sets the options that give a blur this full width at half maximum.
void take_width(double width, const Dataset& data, Call& call) {
  FilterOptions& options = call.options;
  if (options.method.value_or(Method::blur) != Method::blur) throw InputError("--fwhm is the width of --method blur");
  if (options.sigma_space || options.heat_steps)
    throw InputError("--fwhm sets --sigma-space and --heat-steps itself: leave them out");
  options.method = Method::blur;
  double sigma = width / std::sqrt(8 * std::numbers::ln2);
  const std::string_view domain = domain_of(data, call.world).name;
  if (options.mesh || domain != "grid" || options.blur == "heat") {
    // N implicit steps give a Matérn kernel, whose peak is narrower than the Gaussian's of equal variance. This factor
    // is for a surface. On a curve the width is then 1.5% too large, and in a volume as much too small.
    constexpr int steps = 16;
    options.heat_steps = steps;
    sigma /= std::sqrt(1 - (2 - std::numbers::ln2 / 2) / steps);
  }
  options.sigma_space =
      domain == "complex" || (domain == "mesh" && options.on == "edges") ? Quantity(sigma) : Quantity::absolute(sigma);
}

void check_width(double width, Call& call) {
  const Record& resolved = call.result.parameters;
  if (const double spacings = width / resolved.number("spacing"); spacings < 4)
    call.warn(
        fmt::format("a width of {:.3g} spans only {:.2g} elements, so the blur is no close Gaussian", width, spacings));
  if (resolved.contains("on") && resolved.at("on") == Record::Entry("faces"))
    call.warn(
        "on faces the width is right only where the triangles are not stretched; on vertices it is right everywhere");
}

}  // namespace

void run::filter(const Dataset& data, Call& call) {
  if (call.options.response) return filter_by_response(data, call);
  const std::optional<double> width = call.options.fwhm;
  if (width) take_width(*call.use(call.options.fwhm), data, call);
  const Method method = call.resolve(call.options.method, Method::bilateral);
  if (call.options.mesh && call.choose(call.options.blur, {"heat", "mipmap"}) == 1)
    return filter_by_mipmap(data, call, method);
  distribute(data, call, method)->filter();
  if (width && call.world.rank() == 0) check_width(*width, call);
}

}  // namespace selvage::detail
