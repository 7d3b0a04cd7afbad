#include <selvage/denoise.hpp>

#include <selvage/detail/collectives.hpp>
#include <selvage/operations.hpp>

#include "domain_table.hpp"
#include "operations.hpp"
#include "signals/denoise_values.hpp"

namespace selvage {
namespace {

/// The root rank's result. Other ranks get the members that `change` lists, if they all passed the shape too.
template <class Shape>
Shape denoised_shape(const Shape& shape, DenoiseOptions options, std::initializer_list<Points Shape::*> change) {
  if (!options.ranks) options.ranks = default_ranks();
  const Ranks& ranks = *options.ranks;
  // The dataset does not outlive this call, so it needs no copy of its own.
  const std::shared_ptr<const Shape> borrowed(std::shared_ptr<void>(), &shape);
  const Result result = denoise(detail::result_data(borrowed, {}, {}), options);
  Shape denoised = ranks.rank() == 0 ? result.data.as<Shape>() : shape;
  if (detail::reduced(double((shape.**change.begin()).rows()), MPI_MIN, ranks.all()) > 0) {
    for (Points Shape::*member : change) detail::broadcast_rows(denoised.*member, 0, ranks.all());
  }
  return denoised;
}

}  // namespace

void detail::run::denoise(const Dataset& data, Call& call) {
  const DomainEntry& domain = domain_of(data, call.world);
  const bool of_values = call.options.signal || call.options.knn || domain.denoise == nullptr;
  if (of_values && domain.select != nullptr) return denoise_values(data, call);
  if (domain.denoise == nullptr) return on_root(call.world, [&] { refuse_domain(data, call); });
  domain.denoise(data, call);
}

Mesh denoise(const Mesh& mesh, const DenoiseOptions& options) {
  return denoised_shape(mesh, options, {&Mesh::vertices});
}

Cloud denoise(const Cloud& cloud, const DenoiseOptions& options) {
  Cloud denoised = denoised_shape(cloud, options, {&Cloud::points, &Cloud::normals});
  // Where rows were dropped, the other ranks' attributes no longer fit them.
  std::erase_if(denoised.attributes,
                [&](const Attribute& each) { return each.values.size() != denoised.points.rows(); });
  return denoised;
}

}  // namespace selvage
