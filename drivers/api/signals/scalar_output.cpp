#include "scalar_output.hpp"

#include <selvage/detail/file.hpp>

namespace selvage::detail {

std::string column_name(const std::string& name, Index column, Index columns) {
  return columns == 1 ? name : name + '_' + std::to_string(column);
}

std::vector<std::string> Scalar::column_names() const {
  std::vector<std::string> names;
  for (Index c = 0; c < values.cols(); ++c) names.push_back(column_name(name, c, values.cols()));
  return names;
}

void ScalarOutput::check(const std::string& file, bool /*has_view*/) const {
  if (!is_signal_file(file)) refuse(file, "on this domain the name must end in .csv, .tsv, .txt or .npy");
  check_writable(file);
}

Losses ScalarOutput::write(const std::string& file, const Scalar& scalar) const {
  write_signal(file, {scalar.values});
  return {};
}

Dataset scalar_data(std::shared_ptr<const ScalarOutput> output, Scalar scalar) {
  const auto table = std::make_shared<Table>(Table{{}, scalar.column_names()});
  table->values.swap(scalar.values);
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
