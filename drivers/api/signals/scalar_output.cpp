#include "scalar_output.hpp"

#include <utility>

#include <selvage/detail/file.hpp>

namespace selvage::detail {

void ScalarOutput::check(const std::string& file, bool /*has_view*/) const {
  if (!is_signal_file(file)) refuse(file, "on this domain the name must end in .csv, .tsv, .txt or .npy");
  check_writable(file);
}

Losses ScalarOutput::write(const std::string& file, const Scalar& scalar) const {
  write_signal(file, {scalar.values});
  return {};
}

Dataset scalar_data(std::shared_ptr<const ScalarOutput> output, Scalar scalar) {
  const auto table = std::make_shared<Table>(Table{std::exchange(scalar.values, {}), {scalar.name}});
  std::any layout = output->layout();
  return result_data(
      table, {},
      [output = std::move(output), scalar = std::move(scalar), table](const std::string& file) {
        output->check(file, scalar.view.has_value());
        return output->write(file, {scalar.name, table->values, scalar.view});
      },
      std::move(layout));
}

}  // namespace selvage::detail
