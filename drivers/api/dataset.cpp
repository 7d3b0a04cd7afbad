#include <selvage/dataset.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/file.hpp>
#include <selvage/detail/formats.hpp>
#include <selvage/detail/volume_formats.hpp>

#include "domain_table.hpp"

namespace selvage {
namespace detail {
namespace {

constexpr std::string_view empty_dataset = "the dataset is empty; with several ranks, only the root has a result's";

std::string_view noun_for(const std::type_info* type) {
  const DomainEntry* domain = domain_with(type);
  return domain != nullptr ? domain->noun : "of another type";
}

}  // namespace

const DomainEntry* domain_with(const std::type_info* type) {
  for (const DomainEntry& domain : domain_table()) {
    if (type != nullptr && domain.type == *type) return &domain;
  }
  return nullptr;
}

Dataset dataset_with(std::shared_ptr<const Contents> contents) {
  Dataset data;
  data.contents_ = std::move(contents);
  return data;
}

const Contents& contents_of(const Dataset& data) {
  static const Contents nothing;
  return data.empty() ? nothing : *data.contents_;
}

std::string name_of(const Dataset& data) {
  if (!data.file().empty()) return data.file();
  const DomainEntry* domain = domain_with(contents_of(data).type);
  return fmt::format("the {}", domain == nullptr              ? "data"
                               : domain->name == "grid"       ? "image"
                               : domain->name == "tetrahedra" ? "volume mesh"
                                                              : domain->name);
}

std::vector<std::string> loss_warnings(const std::filesystem::path& file, const Losses& lost) {
  if (lost.empty()) return {};
  return {fmt::format("{} does not keep: {}", file.string(), fmt::join(lost, ", "))};
}

Table table_of(const Input& input) {
  if (!input.in_memory()) return read_signal(input.name());
  const Dataset& data = input.data();
  Table table = data.holds<Table>() ? data.as<Table>() : Table{data.values()};
  if (table.values.cols() == 0 || (!table.names.empty() && std::ssize(table.names) != table.values.cols()))
    refuse(input.name(), fmt::format("it has {} columns and {} names", table.values.cols(), table.names.size()));
  return table;
}

const DomainEntry& domain_of(const Dataset& data) {
  const Contents& contents = contents_of(data);
  if (const DomainEntry* domain = domain_with(contents.type)) return *domain;
  if (contents.type != nullptr) throw InputError("the dataset is no domain with a signal");
  if (contents.file.empty()) throw InputError(std::string(detail::empty_dataset));
  const std::string_view name = domain_of_file(contents.file);
  for (const DomainEntry& domain : domain_table()) {
    if (domain.name == name) return domain;
  }
  return domain_table().back();
}

const DomainEntry& domain_of(const Dataset& data, const Ranks& ranks) {
  std::ptrdiff_t place = 0;
  on_root(ranks, [&] { place = &domain_of(data) - domain_table().data(); });
  broadcast_value(place, ranks.all());
  return domain_table()[place];
}

void refuse_domain(const Dataset& data, const Call& call) {
  const DomainEntry& domain = domain_of(data);
  const std::string_view name = call.operation.name;
  if (data.holds<Table>()) refuse(name_of(data), fmt::format("{} takes points as a Cloud, and not as a Table", name));
  if (domain.name == "table" && has_table_codec(data.file())) {
    const Index rows = read_signal(data.file()).values.rows();
    refuse(name_of(data), fmt::format("it holds the values of {} vertices, but not their surface: give the surface as "
                                      "IN, and this file with --signal",
                                      rows));
  }
  if (domain.name == "table") {
    const InputFile readable(data.file());
    refuse(name_of(data), fmt::format("{} takes a table only as a cloud, with columns named x, y and z, or as an edge "
                                      "list, with source and target",
                                      name));
  }
  refuse(name_of(data), fmt::format("{} does not take {}: {}", name, domain.noun,
                                    name == "noise" || name == "compare" ? "give it a table of the values"
                                                                         : "selvage filter smooths the values on it"));
}

static Losses write_contents(const std::filesystem::path& file, const Dataset& data) {
  const Contents& contents = contents_of(data);
  if (contents.write) return contents.write(file);
  const DomainEntry& domain = domain_of(data);
  // A copy of a detached header would name the input's data file.
  if (contents.type == nullptr && format_named_by(file, domain.name) != nullptr &&
      lower_extension(file) == lower_extension(contents.file) && !is_detached_header(file)) {
    write_file(file, read_file(contents.file));
    return {};
  }
  if (domain.write == nullptr) refuse(file, fmt::format("{} is not written to a file", domain.noun));
  return domain.write(file, data);
}

}  // namespace detail

Dataset::Dataset(const std::type_info& type, std::shared_ptr<const void> value) {
  const auto contents = std::make_shared<detail::Contents>();
  contents->type = &type;
  contents->value = std::move(value);
  contents_ = contents;
}

Dataset::Dataset(std::filesystem::path file) {
  const auto contents = std::make_shared<detail::Contents>();
  contents->file = std::move(file);
  contents_ = contents;
}

const std::filesystem::path& Dataset::file() const { return detail::contents_of(*this).file; }

const void* Dataset::find(const std::type_info& type) const {
  return contents_ && contents_->type != nullptr && *contents_->type == type ? contents_->value.get() : nullptr;
}

const void* Dataset::get(const std::type_info& type) const {
  if (const void* value = find(type)) return value;
  if (empty()) throw InputError(std::string(detail::empty_dataset));
  const detail::DomainEntry* domain = detail::domain_with(&type);
  if (contents_->type != nullptr || domain == nullptr || domain->read == nullptr) {
    detail::refuse(detail::name_of(*this),
                   fmt::format("it is {}, but is asked for as {}",
                               contents_->type != nullptr ? detail::noun_for(contents_->type) : "a file",
                               domain != nullptr ? domain->noun : "another type"));
  }
  const std::lock_guard lock(contents_->parsing);
  std::shared_ptr<const void>& parsed = contents_->parsed[type];
  if (!parsed) parsed = domain->read(file());
  return parsed.get();
}

Signal Dataset::values() const {
  if (contents_ && contents_->values) return contents_->values();
  const detail::DomainEntry& domain = detail::domain_of(*this);
  if (domain.values == nullptr) detail::refuse(detail::name_of(*this), "it has no values of its own");
  return domain.values(*this);
}

Signal Dataset::field(const std::string& name, const std::string& on) const {
  const detail::DomainEntry& domain = detail::domain_of(*this);
  if (domain.field == nullptr) detail::refuse(detail::name_of(*this), "it has no named fields");
  const FilterOptions options{
      .signal = name, .on = on.empty() ? std::nullopt : std::optional(on), .ranks = Ranks::solo()};
  detail::Call call(find_operation("filter"), options);
  return domain.field(*this, call);
}

// The operation reads a table's file again by name, since which of its columns count depends on the domain.
Input::Input(const Dataset& data)
    : given_(true),
      in_memory_(data.file().empty() ||
                 (detail::contents_of(data).type != nullptr && detail::signal_format(data.file()) == nullptr)),
      name_(data.file().empty() ? "(array)" : data.file()),
      data_(in_memory_ ? data : Dataset()) {}

Dataset read(const std::filesystem::path& file, const Ranks& ranks) {
  const auto contents = std::make_shared<detail::Contents>();
  contents->file = file;
  detail::on_root(ranks, [&] {
    const detail::DomainEntry& domain = detail::domain_of(Dataset(file));
    if (domain.is_read_later == nullptr || !domain.is_read_later(file)) {
      contents->value = domain.read(file);
      contents->type = &domain.type;
    } else if (std::error_code ignored; !std::filesystem::is_other(file, ignored)) {
      // Opening a pipe would use it up.
      const detail::InputFile readable(file);
    }
  });
  return detail::dataset_with(contents);
}

std::vector<std::string> write(const std::filesystem::path& file, const Dataset& data, const Ranks& ranks) {
  std::string warning;
  detail::on_root(ranks, [&] {
    for (std::string& only : detail::loss_warnings(file, detail::write_contents(file, data))) warning = std::move(only);
  });
  detail::broadcast(warning, 0, ranks.all());
  return warning.empty() ? std::vector<std::string>() : std::vector{warning};
}

}  // namespace selvage
