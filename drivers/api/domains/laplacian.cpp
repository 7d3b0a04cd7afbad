// The domains that are no more than a Laplacian: one that a program passes, and a PlainDomain from a file.

#include <fmt/format.h>

#include <selvage/detail/formats.hpp>
#include <selvage/detail/plain_domain.hpp>

#include "report/change_record.hpp"
#include "signals/domain_signal.hpp"

namespace selvage::detail {
namespace {

/// Its guide and its mask are arrays, or tables with a row for each element.
class PlainSignal : public DomainSignal {
 public:
  PlainSignal(PlainDomain domain, Call& call) : domain_(std::move(domain)) {
    const Laplacian& laplacian = domain_.laplacian;
    const Index size = laplacian.masses.size();
    double weights = 0;
    for (const Edge& edge : laplacian.edges) {
      if (std::min(edge.a, edge.b) < 0 || std::max(edge.a, edge.b) >= size)
        throw InputError(fmt::format("an edge joins {} and {}, but there are {} elements", edge.a, edge.b, size));
      weights += std::abs(edge.weight);
    }
    // Mass over weight is a squared length. On a path of even steps, this is the step.
    const double spacing = weights > 0 ? std::sqrt(laplacian.masses.sum() / weights) : 1;
    scale_ = {spacing, spacing * double(hop_diameter(laplacian))};

    signal_ = call.options.signal ? PlainSignal::field(call.options.signal) : Field{domain_.values, "values"};
    if (call.needs_no_signal() && signal_.values.size() == 0) signal_.values = Signal::Zero(size, 1);
    if (signal_.values.rows() != size || size == 0)
      throw InputError(fmt::format("say what to filter with --signal: a row for each of the {} elements", size));
    if (const std::string out = call.filtered_file(); !out.empty()) {
      if (!is_signal_file(out)) output_format(out, domain_.domain.empty() ? "table" : domain_.domain, "the result");
      check_writable(out);
    }
  }

  std::string elements() const override { return "elements"; }
  Scale scale() const override { return scale_; }
  Field signal() const override { return signal_; }
  Field field(const Input& input) const override {
    return {table_with_rows(input, domain_.laplacian.masses.size(), "elements").values, input.name()};
  }
  Laplacian laplacian() override { return domain_.laplacian; }
  std::vector<int> representatives() const override { return connected_elements(domain_.laplacian); }

  Dataset with_signal(Signal result, Call& call) override {
    if (call.changes)
      record_values(call, graph_drawing(result.rows(), domain_.laplacian.edges), elements(), signal_.values, result);
    if (domain_.domain.empty()) return Table{std::move(result)};
    domain_.values = std::move(result);
    return result_data(std::make_shared<PlainDomain>(std::move(domain_)), {}, {});
  }

 private:
  PlainDomain domain_;
  Scale scale_;
  Field signal_;
};

PlainDomain read_plain_domain(const std::filesystem::path& file) {
  const std::string_view name = domain_of_file(file);
  auto domain = std::any_cast<PlainDomain>(read_as(name, file));
  domain.domain = name;
  return domain;
}

Losses write_plain_domain(const std::filesystem::path& file, const Dataset& data) {
  const auto& domain = data.as<PlainDomain>();
  return is_signal_file(file) ? write_as("table", file, Table{domain.values}) : write_as(domain.domain, file, &domain);
}

}  // namespace

DomainEntry laplacian_domain() {
  const auto select = [](const Dataset& data, Call& call) -> std::unique_ptr<DomainSignal> {
    return std::make_unique<PlainSignal>(PlainDomain{data.as<Laplacian>(), {}}, call);
  };
  return {.name = "Laplacian", .noun = "a Laplacian", .type = typeid(Laplacian), .select = select};
}

DomainEntry plain_domain() {
  const auto select = [](const Dataset& data, Call& call) -> std::unique_ptr<DomainSignal> {
    return std::make_unique<PlainSignal>(data.as<PlainDomain>(), call);
  };
  return {.name = "domain",
          .noun = "this domain",
          .type = typeid(PlainDomain),
          .read = read_shared<read_plain_domain>,
          .write = write_plain_domain,
          .values = [](const Dataset& data) { return data.as<PlainDomain>().values; },
          .select = select};
}

}  // namespace selvage::detail
