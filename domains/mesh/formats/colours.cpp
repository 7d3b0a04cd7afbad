#include "colours.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace selvage::detail {

void ColourLocator::locate(TextScanner& text, std::size_t others) {
  const std::size_t vertex = line_ends_.size();
  line_ends_.push_back(text.position());
  words_.clear();
  for (auto word = text.word(); !word.empty(); word = text.word()) {
    text.number(word);
    words_.push_back(word);
  }
  all_bare_ = all_bare_ && words_.empty();
  const std::size_t channels = words_.size() - std::min(others, words_.size());
  if (channels != 3 && channels != 4) {
    if (channels > 0) add_phrase(source_.extras, "further numbers on vertex lines");
    return;
  }
  for (std::size_t c = 0; c < channels; ++c) {
    offsets_[c].pad(vertex, StoredField::absent);
    offsets_[c].push_back(text.offset(words_[c]));
    all_integers_ = all_integers_ && words_[c].find_first_not_of("0123456789") == std::string_view::npos;
  }
}

void ColourLocator::finish() {
  double brightest = 0;
  for (std::size_t c = 0; c < offsets_.size() && !offsets_[c].empty(); ++c) {
    offsets_[c].pad(line_ends_.size(), StoredField::absent);
    source_.attributes.push_back(
        {.name = std::string(colour_names[c]), .type = NumberType::float32, .offsets = std::move(offsets_[c])});
    if (!all_integers_) continue;
    for (const double value : source_.values(source_.attributes.back())) brightest = std::fmax(brightest, value);
  }
  // Neither format declares the type. `1 0 0` is full red, not a byte that is nearly black.
  if (brightest > 1) {
    for (StoredField& field : source_.attributes) field.type = brightest > 255 ? NumberType::uint16 : NumberType::uint8;
  }
  if (all_bare_) source_.insertion_points(Elements::vertices).record_ends = std::move(line_ends_);
}

VertexColours::VertexColours(const std::vector<Attribute>& attributes, const MeshSource* source) {
  for (const std::string_view name : colour_names) {
    const auto found = std::find_if(attributes.begin(), attributes.end(), [&](const Attribute& attribute) {
      return attribute.name == name && attribute.on == Elements::vertices;
    });
    if (found == attributes.end()) break;
    channels_.push_back(&*found);
  }
  if (channels_.size() < 3) channels_.clear();

  // Only the file's type or the values can tell the scale. The thresholds are twice 1 and 256, to allow for a filter's
  // overshoot.
  const StoredField* stored = source != nullptr ? source->find_attribute("red", Elements::vertices) : nullptr;
  double brightest = 0;
  for (const Attribute* channel : channels_) {
    for (const double value : channel->values) brightest = std::fmax(brightest, value);
  }
  if (brightest >= 2 || (stored != nullptr && is_integer(stored->type))) full_scale_ = 255;
  if (brightest >= 512) full_scale_ = 65535;
}

bool VertexColours::includes(const Attribute& attribute) const {
  return std::find(channels_.begin(), channels_.end(), &attribute) != channels_.end();
}

double VertexColours::fraction(Index vertex, int channel) const {
  if (channel >= channels()) return 1;
  const double value = channels_[channel]->values[vertex];
  return std::isnan(value) ? 1 : std::clamp(value / full_scale_, 0.0, 1.0);
}

Eigen::ArrayXd VertexColours::fractions(int channel) const {
  return Eigen::ArrayXd::NullaryExpr(channels_.front()->values.size(), [&](Index v) { return fraction(v, channel); });
}

}  // namespace selvage::detail
