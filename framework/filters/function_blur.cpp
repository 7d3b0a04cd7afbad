#include <selvage/function_blur.hpp>

#include <numeric>

#include <selvage/error.hpp>

namespace selvage {

void FunctionBlur::apply(Index panels, const Fill& fill, const Drain& drain, Sharing /*sharing*/) const {
  using Panel = Eigen::Array<float, Eigen::Dynamic, detail::lane_count, Eigen::RowMajor>;
  std::vector<int> elements(size_);
  std::iota(elements.begin(), elements.end(), 0);
  std::vector<detail::Lanes> rows(size_ + 1);
  Eigen::Map<Panel> fields(rows[0].data(), size_, detail::lane_count);

  const detail::BlockRange own(panels, ranks_.group(), ranks_.groups());
  // All groups make the same number of passes, since `together` is collective.
  for (Index turn = 0; turn * ranks_.groups() < panels; ++turn) {
    const detail::IndexRange panel{own.begin + turn, own.begin + turn + 1};
    ranks_.together([&] {
      if (turn < own.size()) fill(panel, elements, rows.data());
    });
    ranks_.together([&] {
      if (turn >= own.size()) return;
      const Signal blurred = blur_(fields.cast<double>());
      if (blurred.rows() != size_ || blurred.cols() != fields.cols())
        throw InputError("a blur's function must return the shape that it was given");
      fields = blurred.cast<float>();
      drain(panel, elements, rows.data());
    });
  }
}

}  // namespace selvage
