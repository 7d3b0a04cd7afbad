#include "element_weights.hpp"

#include <fmt/format.h>

#include <selvage/detail/text.hpp>
#include <selvage/error.hpp>

namespace selvage::cli {

std::vector<Index> take_elements_at(Request& request, Report& report) {
  const std::optional<std::string> list = request.text("at");
  std::vector<Index> at;
  for (const std::string& word : list ? split_at(*list, ',') : std::vector<std::string>()) {
    const std::optional<std::int64_t> number = detail::parse_integer(word);
    if (!number)
      throw InputError(fmt::format("--at has {}, but takes elements' numbers, such as 0,17", detail::excerpt(word)));
    at.push_back(*number);
  }
  report.parameter("at", list ? Report::Value(std::vector<std::int64_t>(at.begin(), at.end())) : nullptr);
  return at;
}

void check_elements(std::span<const Index> at, const Problem& problem) {
  detail::on_root(problem.world, [&] {
    for (const Index element : at) {
      if (element < 0 || element >= problem.elements) {
        throw InputError(fmt::format("--at {} is out of range: the {} are numbered from 0 to {}", element,
                                     problem.elements_name, problem.elements - 1));
      }
    }
  });
}

// A blur is A⁻¹ times a symmetric matrix, so what an element takes from the others shows in what it gives to them.
Signal weights_per_mass(const Blur& blur, const Problem::Part& part, const Signal& impulses) {
  Signal weights = selvage::blur(blur, impulses);
  Eigen::ArrayXd has_value = Eigen::ArrayXd::Zero(impulses.cols());
  for (Index x = 0; x < weights.rows(); ++x) {
    const bool present = part.signal.row(x).allFinite() && (part.guide.cols() == 0 || part.guide.row(x).allFinite());
    present ? void(has_value += impulses.row(x).transpose()) : void(weights.row(x) = 0);
  }
  detail::reduce({has_value.data(), std::size_t(has_value.size())}, MPI_SUM, blur.ranks().across_parts());
  return weights.rowwise() * has_value.transpose();
}

}  // namespace selvage::cli
