#include "distributed_signal.hpp"

#include <fmt/format.h>

#include <selvage/detail/collectives.hpp>

namespace selvage::detail {

DistributedSignal::DistributedSignal(Call& call, Method method) : settings{.method = method}, call_(call) {
  using enum Method;
  settings.distances = &distances_;
  if (method == mean_shift || method == closest_mode || method == dominant_mode)
    labels_ = call.use(call.options.labels);
  on_root(call.world, [&] {
    if (call.inspects()) call.require_another_file("OUT", call.out);
    if (labels_) call.require_another_file("--labels", *labels_);
  });
}

void DistributedSignal::check_elements(std::span<const Index> at) const {
  on_root(call_.world, [&] {
    for (const Index element : at) {
      if (element < 0 || element >= elements) {
        throw InputError(fmt::format("--at {} is out of range: the {} are numbered from 0 to {}", element,
                                     elements_name, elements - 1));
      }
    }
  });
}

void DistributedSignal::check_labels() const {
  if (labels_ && !labels_->empty()) scalars()->check(*labels_, false);
}

Eigen::ArrayXi DistributedSignal::regions(const ForEachPair& pairs, const Signal& modes) const {
  Eigen::ArrayXi labels;
  with_range(settings, modes.cols(), nullptr, Ranks::solo(),
             [&](const RangeView& range, const Eigen::ArrayXd&) { labels = label_regions(pairs, range, modes); });
  return labels;
}

void DistributedSignal::give_labels(const Signal& labels) const {
  const Signal whole = labels.isNaN().select(0, labels);
  call_.result.measures.set("regions", std::int64_t(whole.maxCoeff()));
  call_.result.labels = scalar_data(scalars(), {"label", whole});
  call_.write_data(labels_.value_or(""), call_.result.labels);
}

std::unique_ptr<DistributedSignal> distribute(const Dataset& data, Call& call, Method method) {
  const bool grid = !call.options.mesh && domain_of(data, call.world).name == "grid";
  return (grid ? distribute_grid : distribute_by_partition)(data, call, method);
}

// A blur is A⁻¹ times a symmetric matrix, so what an element takes from the others shows in what it gives to them.
Signal weights_per_mass(const Blur& blur, const DistributedSignal::Part& part, const Signal& impulses) {
  Signal weights = selvage::blur(blur, impulses);
  Eigen::ArrayXd has_value = Eigen::ArrayXd::Zero(impulses.cols());
  for (Index x = 0; x < weights.rows(); ++x) {
    const bool present = part.signal.row(x).allFinite() && (part.guide.cols() == 0 || part.guide.row(x).allFinite());
    present ? void(has_value += impulses.row(x).transpose()) : void(weights.row(x) = 0);
  }
  reduce({has_value.data(), std::size_t(has_value.size())}, MPI_SUM, blur.ranks().across_parts());
  return weights.rowwise() * has_value.transpose();
}

}  // namespace selvage::detail
