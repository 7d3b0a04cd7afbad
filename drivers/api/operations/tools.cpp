// The operations that each domain does in its own way, on the root rank.

#include <fmt/format.h>

#include <selvage/detail/edge_table.hpp>
#include <selvage/detail/file.hpp>
#include <selvage/detail/npy.hpp>

#include "domain_table.hpp"
#include "operations.hpp"
#include "pictures/pictures.hpp"
#include "signals/settings.hpp"

namespace selvage::detail {
namespace {

/// One of the functions of the data's domain. Throws InputError if it has none.
template <class Function>
Function function_for(const Dataset& data, Function DomainEntry::*member, const Call& call) {
  const Function function = domain_of(data).*member;
  if (function == nullptr) refuse_domain(data, call);
  return function;
}

void check_picture_file(const std::filesystem::path& file) {
  if (lower_extension(file) != ".png") refuse(file, "a picture's name must end in .png");
  check_writable(file);
}

/// Whether a .npy file has the shape of values on elements: one axis, or many rows of no more than a tensor's nine.
bool has_shape_of_table(const std::filesystem::path& file) {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(file, ignored)) return false;
  const InputFile input(file);
  const std::vector<std::size_t> shape = parse_npy_header(file, input.start(1 << 17), input.size()).shape;
  return shape.size() == 1 || (shape.size() == 2 && shape[1] <= 9 && shape[0] >= 8 * shape[1]);
}

/// Whether they are tables, although a .npy file is otherwise an image. An option of either kind settles it.
bool are_tables(const Dataset& result, const Dataset& reference, const Call& call) {
  const auto& own = call.own<CompareOptions>();
  if (own.peak || own.missing || own.dimensions) return false;
  const auto is_one = [&](const Dataset& data) {
    if (contents_of(data).type != nullptr || lower_extension(data.file()) != ".npy")
      return domain_of(data).name == "table";
    return own.on || has_shape_of_table(data.file());
  };
  return is_one(result) && is_one(reference);
}

}  // namespace

void run::add_noise(const Dataset& data, Call& call) {
  const auto& own = call.own<AddNoiseOptions>();
  if (!call.take(own.sigma)) throw InputError(fmt::format("noise needs --sigma, as in: {}", call.operation.example));
  const NoiseOptions options{.seed = std::uint64_t(call.resolve(own.seed, 0)),
                             .distribution = call.resolve(own.distribution, Distribution::gaussian)};
  function_for(data, &DomainEntry::add_noise, call)(data, call, options);
}

void run::compare(const Dataset& result, const Dataset& reference, Call& call) {
  for (const Dataset* data : {&result, &reference}) function_for(*data, &DomainEntry::compare, call);
  if (are_tables(result, reference, call)) return domain_with(&typeid(Table))->compare(result, reference, call);
  // Of two domains, the earlier in this list knows how to compare with the other, or why it cannot.
  const DomainEntry &first = domain_of(result), &second = domain_of(reference);
  for (const Dataset* data : {&result, &reference}) {
    if (domain_of(*data).name == "table" && first.name != "grid" && second.name != "grid" &&
        edge_evidence(*data) == EdgeEvidence::strong)
      refuse_edge_list(*data, "compare the tables of the nodes' values");
  }
  for (const std::string_view name : {"tetrahedra", "graph", "grid", "cloud", "mesh"}) {
    if (first.name == name || second.name == name)
      return (first.name == name ? first : second).compare(result, reference, call);
  }
  first.compare(result, reference, call);
}

void run::render(const Dataset& data, Call& call) {
  RenderOptions options;
  take_size(call, options);
  if (!call.out.empty()) check_picture_file(call.out);
  call.require_another_file("OUT", call.out);
  std::string remark;
  const auto draw = domain_of(data).name == "grid" ? picture_of_images : picture_of_shapes;
  const auto picture = std::make_shared<Picture>(draw(data, call, options, remark));
  call.give(result_data(picture, {}, [picture](const std::filesystem::path& file) {
    check_picture_file(file);
    write_file(file, encode_png(*picture));
    return Losses();
  }));
  call.summarise(fmt::format("{}x{}{}", picture->width, picture->height, remark), false);
}

void run::info(const Dataset& data, Call& call) { function_for(data, &DomainEntry::describe, call)(data, call); }

}  // namespace selvage::detail
