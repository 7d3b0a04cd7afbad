#include <selvage/product.hpp>

#include <fmt/format.h>

#include <selvage/error.hpp>

namespace selvage {

Signal detail::sample_pairs(const Signal& first, const Signal& second) {
  if (first.rows() * second.rows() > 1 << 22) {
    throw InputError(fmt::format("a product of ranges with {} and {} samples has too many: use larger range sigmas",
                                 first.rows(), second.rows()));
  }
  Signal pairs(first.rows() * second.rows(), first.cols() + second.cols());
  for (Index a = 0; a < first.rows(); ++a)
    pairs.middleRows(a * second.rows(), second.rows()) << first.row(a).replicate(second.rows(), 1), second;
  return pairs;
}

}  // namespace selvage
