#include <fmt/format.h>
#include <algorithm>
#include <utility>

#include "colours.hpp"
#include "mesh_codec.hpp"
#include "text_lines.hpp"

namespace selvage::detail {
namespace {

/// The numbers by which faces name one kind of item. They count from 1 or, if negative, back from the latest item.
/// A face may come before the items that it names, so the highest number is checked at the end.
class ObjNumbering {
 public:
  explicit ObjNumbering(std::string_view item) : item_(item), what_(fmt::format("a {} number", item)) {}

  std::int64_t count() const { return count_; }
  void add() { ++count_; }

  int resolve(const TextScanner& text, std::string_view word) {
    const std::int64_t number = text.integer(word, what_);
    if (number == 0) text.refuse(word, fmt::format("the face names {} 0, but OBJ counts from 1", item_));
    if (number < -count_) {
      text.refuse(word, fmt::format("the face names {} {}, but only {} precede it", item_, number, count_));
    }
    if (number > highest_) std::tie(highest_, highest_place_) = std::pair(number, word);
    return static_cast<int>(number > 0 ? number - 1 : count_ + number);
  }

  void check(const TextScanner& text) const {
    if (highest_ <= count_) return;
    text.refuse(highest_place_, fmt::format("the face names {} {}, but the file has {}", item_, highest_, count_));
  }

 private:
  std::string_view item_;
  std::string what_;
  std::int64_t count_ = 0;
  std::int64_t highest_ = 0;
  std::string_view highest_place_;
};

class ObjMapper {
 public:
  explicit ObjMapper(MeshSource& source) : source_(source), text_(source.scanner()), colours_(source) {}

  void run() {
    text_.require_plain_text();
    for (auto keyword = text_.word_across_lines(); !keyword.empty(); keyword = text_.word_across_lines()) {
      if (is_keyword(keyword, "f")) {
        face(keyword);
      } else if (is_keyword(keyword, "v")) {
        MeshSource::locate_triple(text_, source_.position);
        colours_.locate(text_);
        vertices_.add();
      } else if (is_keyword(keyword, "vn")) {
        MeshSource::locate_triple(text_, stored_.axes);
        normals_.add();
      } else {
        other(keyword);
      }
      while (!text_.word().empty()) continue;
    }
    colours_.finish();
    vertices_.check(text_);
    // Some tools strip the `vt` or `vn` lines and leave the faces as they were.
    if (texture_points_.count() > 0) texture_points_.check(text_);
    if (normals_.count() > 0) keep_normals();
  }

 private:
  void face(std::string_view keyword) {
    corners_.clear();
    for (auto word = text_.word(); !word.empty(); word = text_.word()) {
      const auto part = [&] {
        const std::string_view first = word.substr(0, std::find(word.begin(), word.end(), '/') - word.begin());
        word.remove_prefix(std::min(first.size() + 1, word.size()));
        return first;
      };
      corners_.push_back(vertices_.resolve(text_, part()));
      if (const auto texture_point = part(); !texture_point.empty()) texture_points_.resolve(text_, texture_point);
      if (word.empty()) continue;
      stored_.of_corner.resize(source_.faces.corners().size() + corners_.size(), -1);
      stored_.of_corner.back() = normals_.resolve(text_, word);
    }
    if (corners_.size() < 3) text_.refuse(keyword, fmt::format("a face needs 3 corners, not {}", corners_.size()));
    source_.faces.push_back(corners_);
  }

  void other(std::string_view keyword) {
    if (is_keyword(keyword, "vt")) {
      texture_points_.add();
      add_phrase(source_.extras, "texture coordinates");
    } else if (is_keyword(keyword, "usemtl") || is_keyword(keyword, "mtllib")) {
      add_phrase(source_.extras, "materials");
      if (is_keyword(keyword, "mtllib")) material_files();
    } else if (is_keyword(keyword, "g") || is_keyword(keyword, "o")) {
      add_phrase(source_.extras, "groups");
    } else if (is_keyword(keyword, "l") || is_keyword(keyword, "p")) {
      add_phrase(source_.extras, "lines and points");
    } else if (is_keyword(keyword, "cstype")) {
      add_phrase(source_.extras, "free-form curves and surfaces");
    } else if (is_mangled(keyword)) {
      text_.refuse_word(keyword, "a statement such as 'v' or 'f', then a space");
    }
  }

  void material_files() {
    std::string whole;
    for (auto word = text_.word(); !word.empty(); word = text_.word())
      whole += (whole.empty() ? "" : " ") + source_.material_files.emplace_back(word);
    if (whole.find(' ') != std::string::npos) source_.material_files.push_back(whole);
  }

  /// Whether an unknown keyword looks like a damaged `v` or `f` line. Other unknown statements are skipped, but
  /// skipping a vertex would renumber all that follow.
  static bool is_mangled(std::string_view keyword) {
    const auto is_letter = [](char c) { return c >= 'A' && c <= 'z'; };
    const bool suspect = std::string_view("vVfF+-.0123456789").find(keyword.front()) != std::string_view::npos ||
                         static_cast<unsigned char>(keyword.front()) > 0x7f;
    return suspect && !std::all_of(keyword.begin(), keyword.end(), is_letter);
  }

  void keep_normals() {
    normals_.check(text_);
    add_phrase(source_.extras, "normals");
    // Normals that no face names go with the vertices, if there is one for each.
    if (!stored_.of_corner.empty() || normals_.count() != vertices_.count()) {
      stored_.per = StoredNormals::Per::corner;
      stored_.of_corner.resize(source_.faces.corners().size(), -1);
    }
    source_.normals.push_back(std::move(stored_));
  }

  MeshSource& source_;
  TextScanner text_;
  ColourLocator colours_;
  ObjNumbering vertices_{"vertex"};
  ObjNumbering texture_points_{"texture coordinate"};
  ObjNumbering normals_{"normal"};
  StoredNormals stored_;
  std::vector<int> corners_;
};

void map_obj(MeshSource& source) {
  source.format_name = "OBJ";
  source.syntax = {.comments = true, .continuations = true};
  ObjMapper(source).run();
}

std::string encode_obj(const Mesh& mesh) {
  std::string text;
  // Other readers take a seventh number for something else, so alpha is left out.
  append_vertex_lines(text, mesh, "v ", std::min(VertexColours(mesh).channels(), 3), 1);
  for (Index f = 0; f < mesh.faces.size(); ++f) append_corners(text += 'f', mesh.faces[f], 1);
  return text;
}

}  // namespace

const MeshCodec obj_codec{.map = map_obj, .encode = encode_obj, .colour_channels = 3};

Format obj_format() { return mesh_format("OBJ", {".obj"}, obj_codec); }

}  // namespace selvage::detail
