#include "source.hpp"

#include <algorithm>

#include <selvage/detail/file.hpp>

namespace selvage::detail {

std::string stored_numbers(const Signal& values, NumberType type, std::endian order) {
  std::string bytes(values.size() * size_of(type), '\0');
  StoreCounts counts;
  store_numbers({.type = type, .order = order}, {values.size(), std::ptrdiff_t(size_of(type))}, values.data(),
                bytes.data(), counts);
  return bytes;
}

std::size_t fingerprint(const Faces& faces) {
  const auto bytes = std::as_bytes(faces.corners());
  std::size_t hash = std::hash<std::string_view>()({reinterpret_cast<const char*>(bytes.data()), bytes.size()});
  for (Index f = 0; f < faces.size(); ++f) hash = hash * 0x9e3779b97f4a7c15 + faces[f].size();
  return hash;
}

const StoredField* MeshSource::find_attribute(std::string_view name, Elements on) const {
  const auto found = std::find_if(attributes.begin(), attributes.end(),
                                  [&](const StoredField& field) { return field.name == name && field.on == on; });
  return found == attributes.end() ? nullptr : &*found;
}

Eigen::ArrayXd MeshSource::values(const StoredField& field) const {
  Eigen::ArrayXd numbers(field.offsets.size());
  TextScanner text = scanner();
  for (Index row = 0; row < numbers.size(); ++row) {
    const std::size_t offset = field.offsets[row];
    if (offset == StoredField::absent) {
      numbers[row] = std::numeric_limits<double>::quiet_NaN();
    } else if (binary) {
      numbers[row] = load_number(&bytes[offset], field.type, *binary);
    } else {
      text.seek(offset);
      numbers[row] = text.number(text.word());
    }
  }
  return numbers;
}

Points MeshSource::values(const std::array<StoredField, 3>& axes) const {
  Points points(axes[0].offsets.size(), 3);
  for (int axis = 0; axis < 3; ++axis) points.col(axis) = values(axes[axis]);
  return points;
}

void MeshSource::locate_triple(TextScanner& text, std::array<StoredField, 3>& axes) {
  for (StoredField& axis : axes) {
    const std::string_view word = text.word();
    if (word.empty()) text.refuse_word(word, "another of three coordinates");
    axis.offsets.push_back(text.offset(word));
  }
}

void MeshSource::refuse(std::size_t offset, std::string_view cause) const {
  if (binary) refuse_byte(file, offset, cause);
  scanner().refuse(std::string_view(bytes).substr(offset), cause);
}

}  // namespace selvage::detail
