#include <selvage/detail/node_columns.hpp>
#include <selvage/detail/quantile.hpp>

#include "cloud/denoise.hpp"
#include "facts.hpp"
#include "graph.hpp"

namespace selvage::detail {
namespace {

/// A table's numbers, without any column that names its rows.
struct ValueTable {
  explicit ValueTable(const Dataset& data) {
    if (data.holds<Table>()) {
      plain = data.as<Table>();
      return;
    }
    cells = std::make_shared<NodeTable>(data.file());
    for (const char* heading : {"from,to", "source,target"}) ends = cells->find(heading).value_or(ends);
    if (cells->has_names() || !ends.empty()) columns = cells->numeric();
    std::erase_if(columns, [&](int c) { return std::ranges::count(ends, c) > 0; });
    plain = columns.empty() ? read_signal(data.file()) : Table{cells->numbers(columns)};
  }

  std::shared_ptr<const NodeTable> cells;
  /// Empty if all are values.
  ColumnList columns;
  /// Those that name an edge's ends, even if by numbers.
  ColumnList ends;
  Table plain;
};

void check_table_output(const std::string& file) {
  if (!is_signal_file(file)) refuse(file, "a table is written as .csv, .tsv, .txt or .npy");
}

void add_noise_to_table(const Dataset& data, Call& call, NoiseOptions options) {
  const std::optional<Quantity>& sigma = call.own<AddNoiseOptions>().sigma;
  call.refuse_unused("a table");
  if (!call.out.empty()) check_table_output(call.out);
  const auto table = std::make_shared<ValueTable>(data);
  Signal& values = table->plain.values;
  call.enter(Stage::filter);
  const auto [low, high] = finite_bounds(values.reshaped(), 0, MPI_COMM_NULL);
  options.sigma = sigma.value_or(0).resolve(1, high - low);
  values = add_noise(values, options);

  call.give(result_data(std::shared_ptr<Table>(table, &table->plain), {}, [table](const std::string& file) {
    check_table_output(file);
    const bool named = !table->columns.empty() && lower_extension(file) != ".npy";
    named ? table->cells->write(file, table->columns, table->plain.values) : write_signal(file, table->plain);
    return Losses();
  }));
  call.result.elements = values.rows();
  call.report(sigma, options.sigma);
  call.summarise(fmt::format("{} rows, noise of {:.4g} in the file's units", values.rows(), options.sigma), false);
}

void compare_tables(const Dataset& first, const Dataset& second, Call& call) {
  call.refuse_unused("tables");
  const ValueTable result(first), reference(second);

  call.enter(Stage::filter);
  const Eigen::ArrayXd errors = naming_both(call, [&]() -> Eigen::ArrayXd {
    const Signal &a = result.plain.values, &b = reference.plain.values;
    if (a.rows() != b.rows() || a.cols() != b.cols())
      throw InputError(
          fmt::format("one has {} rows of {} values, and the other {} of {}", a.rows(), a.cols(), b.rows(), b.cols()));
    const bool named = !result.columns.empty() && !reference.columns.empty();
    for (Index r = 0; named && r < a.rows(); ++r) {
      if (result.cells->key_of(r) != reference.cells->key_of(r))
        throw InputError(fmt::format("they must list their rows in one order, but row {} has different names", r + 1));
    }
    if (!(a - b).isFinite().any()) throw InputError("no entry has a value in both");
    return (a - b).abs().reshaped();
  });
  const Index known = errors.isFinite().count();
  const Eigen::ArrayXd finite = errors.isFinite().select(errors, 0);
  const double rms = finite.matrix().stableNorm() / std::sqrt(double(known));
  call.result.elements = result.plain.values.rows();
  call.result.measures.set("rms_error", rms);
  call.result.measures.set("max_error", finite.maxCoeff());
  call.result.measures.set("missing", errors.size() - known);
  call.result.summary = fmt::format("error    rms {:.4g}, largest {:.6g}\n", rms, finite.maxCoeff());
  if (known < errors.size()) call.result.summary += fmt::format("missing  {} left out\n", errors.size() - known);
}

}  // namespace

DomainEntry table_domain() {
  return {.name = "table",
          .noun = "a table",
          .type = typeid(Table),
          .read = read_value<Table>,
          .write = write_value<Table>,
          .is_read_later = always,
          .values =
              [](const Dataset& data) {
                return data.holds<Table>() ? data.as<Table>().values : ValueTable(data).plain.values;
              },
          .select = select_on_graph,
          .denoise = denoise_cloud,
          .add_noise = add_noise_to_table,
          .compare = compare_tables};
}

}  // namespace selvage::detail
