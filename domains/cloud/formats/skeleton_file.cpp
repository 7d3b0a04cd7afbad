#include <fmt/format.h>
#include <algorithm>
#include <cmath>

#include <selvage/detail/file.hpp>
#include <selvage/detail/text.hpp>
#include <selvage/error.hpp>
#include <selvage/skeleton.hpp>

namespace selvage {
namespace {

void require_obj_name(const std::filesystem::path& file) {
  // A name with no extension may be a pipe's.
  const std::string extension = detail::lower_extension(file);
  if (!extension.empty() && extension != ".obj") detail::refuse(file, "a skeleton's name must end in .obj");
}

/// Adds the edges of an `l` line, whose nodes count from 1 or, if negative, back from the latest.
void read_polyline(detail::TextScanner& text, std::string_view keyword, std::int64_t nodes, Skeleton& skeleton) {
  int last = -1, count = 0;
  for (auto word = text.word(); !word.empty(); word = text.word(), ++count) {
    const std::int64_t number = text.integer(word.substr(0, word.find('/')), "a node's number");
    if (number == 0) text.refuse(word, "the line names node 0, but OBJ counts from 1");
    if (number > nodes || number < -nodes)
      text.refuse(word, fmt::format("the line names node {}, but only {} precede it", number, nodes));
    const int next = int(number > 0 ? number - 1 : nodes + number);
    if (count > 0) skeleton.edges.push_back({last, next});
    last = next;
  }
  if (count < 2) text.refuse(keyword, fmt::format("a line needs 2 nodes, not {}", count));
}

}  // namespace

void validate(const Skeleton& skeleton) {
  if (!skeleton.nodes.allFinite()) throw InputError("the skeleton has a node that is not finite");
  for (const auto& [a, b] : skeleton.edges) {
    if (std::min(a, b) < 0 || std::max(a, b) >= skeleton.nodes.rows())
      throw InputError(fmt::format("the skeleton joins {} and {}, but has {} nodes", a, b, skeleton.nodes.rows()));
  }
}

Skeleton read_skeleton(const std::filesystem::path& file) {
  require_obj_name(file);
  const std::string bytes = detail::TextFile(file).text;
  detail::TextScanner text(file, bytes, {.comments = true, .continuations = true});
  text.require_plain_text();

  Skeleton skeleton;
  std::vector<double> coordinates;
  for (auto keyword = text.word_across_lines(); !keyword.empty(); keyword = text.word_across_lines()) {
    if (detail::is_keyword(keyword, "f")) text.refuse(keyword, "a skeleton has lines, but this is a face");
    if (detail::is_keyword(keyword, "l")) read_polyline(text, keyword, std::ssize(coordinates) / 3, skeleton);
    for (int c = 0; c < 3 && detail::is_keyword(keyword, "v"); ++c) {
      const std::string_view word = text.word();
      coordinates.push_back(text.number(word, "a coordinate"));
      if (!std::isfinite(coordinates.back())) text.refuse_word(word, "a finite coordinate");
    }
    while (!text.word().empty()) continue;
  }
  if (coordinates.empty()) detail::refuse(file, "the skeleton has no nodes");
  skeleton.nodes = Points::Map(coordinates.data(), std::ssize(coordinates) / 3, 3);
  return skeleton;
}

void write_skeleton(const std::filesystem::path& file, const Skeleton& skeleton) {
  require_obj_name(file);
  validate(skeleton);
  std::string text;
  for (const auto node : skeleton.nodes.rowwise()) text += fmt::format("v {} {} {}\n", node[0], node[1], node[2]);
  for (const auto& [a, b] : skeleton.edges) text += fmt::format("l {} {}\n", a + 1, b + 1);
  detail::write_file(file, text);
}

void detail::check_skeleton_output(const std::filesystem::path& file) {
  require_obj_name(file);
  check_writable(file);
}

}  // namespace selvage
