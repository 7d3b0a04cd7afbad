// The numbers of a scan other than its points and normals.
#include <algorithm>

#include "column_names.hpp"
#include "e57_scan.hpp"
#include "precision.hpp"

namespace selvage::detail::e57 {
namespace {

/// Fields that the standard does not have need a prefix.
constexpr std::string_view own_prefix = "selvage:";

struct StandardField {
  std::string_view name, attribute;
  /// The field that says where this one is invalid, and the structure that gives its range.
  const char *flag = "", *limits = "";
};

constexpr std::array<StandardField, 9> standard_fields{
    {{"intensity", "intensity", "isIntensityInvalid", "intensityLimits"},
     {"colorRed", "red", "isColorInvalid", "colorLimits"},
     {"colorGreen", "green", "isColorInvalid", "colorLimits"},
     {"colorBlue", "blue", "isColorInvalid", "colorLimits"},
     {"timeStamp", "timeStamp", "isTimeStampInvalid"},
     {"rowIndex", "rowIndex"},
     {"columnIndex", "columnIndex"},
     {"returnIndex", "returnIndex"},
     {"returnCount", "returnCount"}}};

StandardField standard_field(std::string_view attribute) {
  const auto found = std::ranges::find(standard_fields, attribute, &StandardField::attribute);
  return found == standard_fields.end() ? StandardField() : *found;
}

bool is_colour(const StandardField& field) { return field.name.starts_with("color"); }

NumberType type_to_hold(const Eigen::ArrayXd& values) {
  for (const NumberType type : {NumberType::uint8, NumberType::uint16, NumberType::uint32}) {
    if ((values >= 0 && values <= nearest_in(type, HUGE_VAL) && values == values.floor()).all()) return type;
  }
  return exact_float_type(values);
}

/// A name that XML allows.
std::string element_name(std::string name) {
  const auto is_letter = [](char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_'; };
  for (char& c : name) c = is_letter(c) || (c >= '0' && c <= '9') || c == '-' || c == '.' ? c : '_';
  return name.empty() || !is_letter(name[0]) ? '_' + name : name;
}

}  // namespace

void PosedScan::name_attributes() {
  std::set<std::string> taken{"x", "y", "z", "nx", "ny", "nz"};
  const pugi::xml_node prototype = vector_.child("prototype");
  names_.clear();
  for (const pugi::xml_node field : fields_) {
    std::string name = field.name();
    if (field.parent() != prototype) name.insert(0, field.parent().name() + std::string("/"));
    const auto is_flag = [&](const StandardField& standard) { return standard.flag == name; };
    if (!holds_numbers(field) || is_geometry(name) || std::ranges::any_of(standard_fields, is_flag)) {
      names_.emplace_back();
      continue;
    }
    const auto standard = std::ranges::find(standard_fields, name, &StandardField::name);
    if (standard != standard_fields.end()) name = standard->attribute;
    if (name.starts_with(own_prefix) && name.size() > own_prefix.size()) name.erase(0, own_prefix.size());
    names_.push_back(unique_name(name, SIZE_MAX, taken));
  }
}

std::vector<std::string> PosedScan::attribute_names() const {
  std::vector<std::string> names = names_;
  std::erase(names, "");
  return names;
}

Eigen::ArrayXd PosedScan::attribute(const std::string& name) const {
  Eigen::ArrayXd values = load(std::ranges::find(names_, name) - names_.begin());
  if (const char* flag = standard_field(name).flag; has(flag)) values = (load(find(flag)) != 0).select(NAN, values);
  return values;
}

std::string PosedScan::add_attribute(const std::string& name, const Eigen::ArrayXd& values,
                                     std::set<std::string> taken) {
  const StandardField standard = standard_field(name);
  const bool has_flag = *standard.flag != '\0';
  const Eigen::ArrayXd present = has_flag ? values.isNaN().select(0, values).eval() : values;
  const NumberType type = type_to_hold(present);
  if (standard.name.empty() || (!has_flag && !is_integer(type))) {
    declare_prefix("selvage", "urn:selvage:attributes");
    taken.erase(name);
    taken.insert(names_.begin(), names_.end());
    add_field(std::string(own_prefix) + unique_name(element_name(name), SIZE_MAX, taken), type);
  } else {
    add_field(std::string(standard.name), name == "timeStamp" ? NumberType::float64 : type);
    add_limits(standard.limits, standard.name, present);
  }
  return names_.back();
}

void PosedScan::add_limits(const char* structure, std::string_view field, const Eigen::ArrayXd& values) const {
  if (*structure == '\0') return;
  const pugi::xml_node limits =
      node_.child(structure).empty() ? append_node(node_, structure, "Structure") : node_.child(structure);
  double least = values.minCoeff(), greatest = values.maxCoeff();
  if (field != "intensity") least = 0, greatest = greatest > 255 ? 65535 : 255;
  for (const bool is_least : {true, false}) {
    const std::string name = std::string(field) + (is_least ? "Minimum" : "Maximum");
    if (!limits.child(name.c_str()).empty()) continue;
    set_number(append_node(limits, name, fields_.back().attribute("type").value()), is_least ? least : greatest);
  }
}

std::string PosedScan::store_attribute(std::string name, Eigen::ArrayXd values, const std::set<std::string>& taken) {
  const bool is_new = name.empty() || std::ranges::count(names_, name) == 0;
  if (is_new && values.isNaN().all()) return name;
  if (is_new) name = add_attribute(name, values, taken);
  const std::size_t field = std::ranges::find(names_, name) - names_.begin();
  const StandardField standard = standard_field(name);
  const Eigen::ArrayXd before = attribute(name);
  const Eigen::ArrayX<bool> changes = values != before && !values.isNaN();
  const pugi::xml_node limits = node_.child(standard.limits),
                       least = limits.child((std::string(standard.name) + "Minimum").c_str()),
                       greatest = limits.child((std::string(standard.name) + "Maximum").c_str());
  // A colour's limits are black and white, and those of an intensity only its range.
  const double low = number_in(least, is_colour(standard) ? 0 : -HUGE_VAL), high = number_in(greatest, HUGE_VAL);
  if (is_colour(standard)) {
    if (low < high) values = changes.select(values.max(low).min(high), values);
  } else {
    if (const double value = changes.select(values, low).minCoeff(); value < low) set_number(least, value);
    if (const double value = changes.select(values, high).maxCoeff(); value > high) set_number(greatest, value);
  }
  if (*standard.flag == '\0') {
    store(field, values);
    return name;
  }
  store(field, changes.select(values, load(field)));
  store_state(standard.flag, before.isNaN(), values.isNaN(), 1);
  return name;
}

}  // namespace selvage::detail::e57
