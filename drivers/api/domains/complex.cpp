#include "complex.hpp"

#include <fmt/format.h>
#include <numeric>

#include <selvage/complex_laplacian.hpp>
#include <selvage/detail/file.hpp>
#include <selvage/detail/table_formats.hpp>
#include <selvage/detail/text.hpp>
#include <selvage/detail/words.hpp>

#include "facts.hpp"
#include "mask.hpp"
#include "report/change_record.hpp"

namespace selvage::detail {
namespace {

void check_simplex_output(const std::string& file) {
  if (!is_signal_file(file)) refuse(file, "values on simplices are written as .csv, .tsv, .txt or .npy");
  check_writable(file);
}

/// The layout of a result: its signal in the order and the orientation of Complex::simplices(k).
struct OnSimplices {
  int k;
  Signal values;
};

/// A table of text names the simplices, so that it can be read as a signal again.
class SimplexScalars : public ScalarOutput {
 public:
  SimplexScalars(NamedComplex complex, int k) : complex_(std::move(complex)), k_(k) {}

  Losses write(const std::string& file, const Scalar& scalar) const override {
    write_simplex_table(file, complex_, simplex_table_of(scalar.values, complex_, k_));
    return {};
  }

 private:
  NamedComplex complex_;
  int k_;
};

class ComplexSignal : public DomainSignal {
 public:
  ComplexSignal(TopSimplices simplices, Call& call)
      : name_(call.options.signal.name()), complex_(call.inputs[0], std::move(simplices)) {
    const FilterOptions& options = call.options;
    if (!options.signal && !call.needs_no_signal())
      throw InputError(
          "say what to filter with --signal: a table whose rows have a simplex's vertices and then its values");
    if (!call.filtered_file().empty()) check_simplex_output(call.out);
    if (options.sigma_space && options.sigma_space->unit != Quantity::Unit::plain)
      throw InputError("--sigma-space counts hops between simplices, so it must be a plain number");
    oriented_ = call.choose(options.laplacian, {"adjacency", "hodge"}) == 1;
    const bool by_blur = oriented_ && call.resolve(options.normalise, Normalisation::partition) == Normalisation::blur;
    if (!oriented_ && options.normalise) throw InputError("--normalise applies only to --laplacian hodge");

    std::optional<int> k = take_dimension(call);
    if (!options.signal) k = k.value_or(oriented_ ? 1 : 0);
    const auto zeros = [&] { return Signal::Zero(complex_.simplices(k.value_or(0)).size(), 1); };
    table_ = simplex_table_of(options.signal ? options.signal : Input(zeros()), complex_, k);
    call.report(options.on, simplices_name(table_.k));
    choose_channels(options);
    names_simplices_ = call.is_spectral() || call.is("denoise");
    try {
      laplacian_ = (oriented_ ? hodge_laplacian : adjacency_laplacian)(complex_.complex(), table_.k);
    } catch (const InputError& error) {
      refuse(complex_.file(), error.what());
    }
    if (by_blur) unsigned_ = unsigned_laplacian(laplacian_);
    if (!oriented_) representatives_ = connected_elements(laplacian_);
  }

  std::string elements() const override { return simplices_name(table_.k); }
  Scale scale() const override { return {1, 1}; }
  Field signal() const override { return {spread(table_, channels_, oriented_), name_}; }

  Field field(const Input& input) const override {
    const std::string& name = input.name();
    const std::vector<Index> columns = named_columns(name);
    std::error_code no_such_file;
    const bool is_signal = columns.empty() ? std::filesystem::equivalent(name, name_, no_such_file)
                                           : std::ranges::find_first_of(columns, channels_) != columns.end();
    if (oriented_ && is_signal)
      throw InputError(fmt::format("'{}' is the cochain itself, but a guide or a mask must have no orientation", name));
    if (!columns.empty()) return {spread(table_, columns, false), name};
    if (!is_table(input)) {
      throw InputError(fmt::format("'{}' is neither a table nor a column of values in {}{}", name, name_,
                                   suggestion(name, table_.header)));
    }
    const SimplexTable other = simplex_table_of(input, complex_, table_.k);
    return {spread(other, all_columns(other), false), name};
  }

  Laplacian laplacian() override { return std::move(laplacian_); }
  std::vector<int> representatives() const override { return representatives_; }
  std::optional<Orientation> orientation() override {
    return oriented_ ? std::optional(Orientation{unsigned_}) : std::nullopt;
  }

  std::shared_ptr<const ScalarOutput> scalars() const override {
    return names_simplices_ ? std::make_shared<SimplexScalars>(complex_, table_.k) : DomainSignal::scalars();
  }

  Dataset with_signal(Signal result, Call& call) override {
    if (call.changes) record(result, call);
    const Index given_rows = table_.values.rows();
    add_filled_rows(result);
    for (Index r = 0; r < table_.values.rows(); ++r) {
      const OrientedSimplex simplex = table_.simplices[r];
      table_.values(r, channels_) = result.row(simplex.index) * (oriented_ ? simplex.sign : 1);
    }
    // An array cannot name its simplices, so it has the signal's own rows and no more.
    const auto array = std::make_shared<Table>(Table{table_.values(Eigen::seqN(0, given_rows), channels_)});
    OnSimplices layout{table_.k, std::move(result)};
    return result_data(
        array, {},
        [array, complex = std::move(complex_), table = std::move(table_)](const std::string& file) {
          check_simplex_output(file);
          is_array_file(file) ? write_signal(file, *array) : write_simplex_table(file, complex, table);
          return Losses();
        },
        std::move(layout));
  }

 private:
  /// A mesh has left its drawing in the record. Any other complex is drawn as the graph of its edges.
  void record(const Signal& result, Call& call) const {
    SceneChanges& scene = call.changes->scene;
    const SimplexList& simplices = complex_.simplices(table_.k);
    const bool has_positions = scene.drawing.points.rows() > 0;
    const auto point_of = [&](int vertex) {
      return has_positions ? vertex : int(complex_.complex().find({vertex}).value_or(OrientedSimplex{}).index);
    };
    if (!has_positions) {
      const SimplexList& sides = complex_.complex().simplices(1);
      std::vector<Edge> edges;
      for (Index s = 0; s < sides.size(); ++s) edges.push_back({point_of(sides[s][0]), point_of(sides[s][1]), 1});
      scene.drawing = graph_drawing(complex_.simplices(0).size(), edges);
    }
    std::vector<int> corners(table_.k + 1);
    draw_simplices(scene.drawing, simplices.size(), [&](Index s) {
      std::ranges::transform(simplices[s], corners.begin(), point_of);
      return std::span<const int>(corners);
    });
    std::vector<std::string> columns;
    for (const Index c : table_.header.empty() ? std::vector<Index>() : channels_)
      columns.push_back(table_.header[table_.k + 1 + c]);
    record_values(call, std::move(scene.drawing), elements(), signal().values, result, std::move(columns));
    scene.name = [complex = complex_, k = table_.k](Index s) {
      std::string name;
      for (const int vertex : complex.simplices(k)[s]) name += (name.empty() ? "" : " ") + complex.name(vertex);
      return name;
    };
  }

  static std::vector<Index> all_columns(const SimplexTable& table) {
    std::vector<Index> columns(table.values.cols());
    std::iota(columns.begin(), columns.end(), 0);
    return columns;
  }

  /// One column of values, or several with commas between. Empty unless all are there.
  std::vector<Index> named_columns(const std::string& name) const {
    if (table_.header.empty()) return {};
    const auto first = table_.header.begin() + table_.k + 1, end = table_.header.end();
    std::vector<Index> columns;
    for (const std::string& one : std::find(first, end, name) != end ? std::vector{name} : split_at(name, ',')) {
      const auto found = std::find(first, end, one);
      if (found == end) return {};
      columns.push_back(found - first);
    }
    return columns;
  }

  /// The signal is the columns that are neither guide nor mask. If that leaves none, it is its own guide.
  void choose_channels(const FilterOptions& options) {
    channels_ = all_columns(table_);
    for (const Input& input : {Mask(options.mask).field(), options.guide}) {
      if (!input) continue;
      const std::string& names = input.name();
      std::vector<Index> rest = channels_;
      for (const std::string& name : named_columns(names).empty() ? split_at(names, '+') : std::vector{names}) {
        for (const Index column : named_columns(name)) std::erase(rest, column);
      }
      if (!rest.empty()) channels_ = rest;
    }
  }

  /// From the table's order, and perhaps its orientations, to the complex's.
  Signal spread(const SimplexTable& table, const std::vector<Index>& columns, bool oriented) const {
    Signal values = Signal::Constant(complex_.simplices(table.k).size(), std::ssize(columns), missing);
    for (Index r = 0; r < table.values.rows(); ++r)
      values.row(table.simplices[r].index) = table.values(r, columns) * (oriented ? table.simplices[r].sign : 1);
    return values;
  }

  /// Gives a row to each simplex that had none and now has a value.
  void add_filled_rows(const Signal& result) {
    const SimplexList& simplices = complex_.simplices(table_.k);
    std::vector<bool> has_row(simplices.size());
    for (const OrientedSimplex& simplex : table_.simplices) has_row[simplex.index] = true;
    for (Index s = 0; s < simplices.size(); ++s) {
      if (has_row[s] || !result.row(s).allFinite()) continue;
      table_.simplices.push_back({s, 1});
      table_.vertices.insert(table_.vertices.end(), simplices[s].begin(), simplices[s].end());
    }
    const Index added = std::ssize(table_.simplices) - table_.values.rows();
    table_.values.conservativeResize(std::ssize(table_.simplices), Eigen::NoChange);
    table_.values.bottomRows(added) = missing;
  }

  std::string name_;
  NamedComplex complex_;
  SimplexTable table_;
  std::vector<Index> channels_;
  /// Whether tables of other numbers than the signal name their simplices. Kernels and labels do not.
  bool names_simplices_ = false;
  bool oriented_ = false;
  Laplacian laplacian_;
  std::optional<Laplacian> unsigned_;
  std::vector<int> representatives_;
};

std::unique_ptr<DomainSignal> select_on_complex(const Dataset& data, Call& call) {
  // A Laplacian on k-simplices needs none of more than k + 1 dimensions.
  const std::optional<int> k = data.holds<Complex>() ? take_dimension(call) : std::nullopt;
  return select_on_simplices(load_simplices(data, k ? std::optional(*k + 1) : std::nullopt), call);
}

Complex read_complex(const std::filesystem::path& file) { return Complex(read_simplices(file).tops); }

void describe_complex(const Dataset& data, Call& call) {
  call.refuse_unused("a complex");
  const Complex complex = data.holds<Complex>() ? data.as<Complex>() : read_complex(data.file());
  Facts facts{call};
  facts.format(data.file().empty() ? "" : "simplices");
  facts.count("dimension", complex.dimension());
  // A simplex has exponentially many faces, so those of higher dimensions are not listed.
  for (int k = 0; k <= std::min(complex.dimension(), 3); ++k)
    facts.count(simplices_name(k), complex.simplices(k).size());
  call.result.elements = complex.simplices(0).size();
}

}  // namespace

std::optional<int> take_dimension(Call& call) {
  const std::optional<std::string>& on = call.take(call.options.on);
  if (!on) return std::nullopt;
  for (int k = 0; k <= 3; ++k) {
    if (*on == simplices_name(k)) return k;
  }
  const std::int64_t k = parse_integer(*on).value_or(-1);
  if (k >= 0 && k < std::numeric_limits<int>::max()) return static_cast<int>(k);
  throw InputError(fmt::format("--on is {}, but must be vertices, edges, faces, cells or a dimension", excerpt(*on)));
}

SimplexTable simplex_table_of(const Input& input, const NamedComplex& complex, std::optional<int> k) {
  if (!input.in_memory()) return read_simplex_table(input.name(), complex, k);
  const auto* result = layout_of<OnSimplices>(input);
  if (result != nullptr && !k) k = result->k;
  if (!k) throw InputError("say with --on which simplices the array has values for");
  const SimplexList& simplices = complex.simplices(*k);
  SimplexTable table{
      *k,
      {},
      {},
      {},
      table_with_rows(result != nullptr ? result->values : input, simplices.size(), simplices_name(*k)).values};
  for (Index s = 0; s < simplices.size(); ++s) {
    table.simplices.push_back({s, 1});
    table.vertices.insert(table.vertices.end(), simplices[s].begin(), simplices[s].end());
  }
  return table;
}

TopSimplices load_simplices(const Dataset& data, std::optional<int> highest) {
  if (!data.holds<Complex>()) return read_simplices(data.file());
  const auto& complex = data.as<Complex>();
  TopSimplices all;
  for (int k = 0; k <= complex.dimension() && k <= highest.value_or(k); ++k) {
    const SimplexList& simplices = complex.simplices(k);
    for (Index s = 0; s < simplices.size(); ++s) all.tops.emplace_back(simplices[s].begin(), simplices[s].end());
  }
  return all;
}

std::unique_ptr<DomainSignal> select_on_simplices(TopSimplices simplices, Call& call) {
  return std::make_unique<ComplexSignal>(std::move(simplices), call);
}

DomainEntry complex_domain() {
  return {.name = "complex",
          .noun = "a complex",
          .type = typeid(Complex),
          .read = read_shared<read_complex>,
          .is_read_later = always,
          .select = select_on_complex,
          .shown_shape = shown_complex,
          .describe = describe_complex};
}

}  // namespace selvage::detail
