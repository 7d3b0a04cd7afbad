#pragma once

#include <filesystem>
#include <string>
#include <utility>
#include <vector>

#include <selvage/detail/change_tally.hpp>

/// The HTML page that shows what one call changed. Its text may be any bytes: it is escaped when the page is made.
namespace selvage::detail {

struct ChangedPlace {
  /// The element's number or name, where it is, and which of several channels changed most. The last two may be empty.
  std::string element, position, channel;
  double before, after, change;
  /// What the viewer needs to go there, as JSON.
  std::string target;
};

/// A change, as scene_view() and GridChanges prepare it for the page.
struct ChangeView {
  enum class Viewer { scene, image, volume };
  Viewer viewer = Viewer::scene;
  /// Such as "vertices".
  std::string elements = {};
  /// Whether they moved, so that a change is a distance, and whether what was removed is taken along the normals.
  bool moves = false, along_normals = false;
  bool has_noise = false, has_channels = false;
  std::string unit = "the file's units";

  ChangeTally tally = ChangeTally();
  std::vector<ChangedPlace> places = {};
  /// The number and the name of each channel that can be chosen.
  std::vector<std::pair<Index, std::string>> channels = {};
  /// Sentences on how the data was thinned or drawn.
  std::vector<std::string> notes = {};
  /// The members of the JSON object that the viewer reads. They hold none of the user's text.
  std::string data = {};
};

/// How the values are to be read.
struct ValueKind {
  /// Whether three channels are red, green and blue.
  bool colour = false;
  /// The values of black and white, where those are known. Otherwise the scale follows from the values.
  double black = 0, white = 0;
  /// As in ChangeTally.
  double period = 0;
  /// Whether the result may be of another kind than the input, as a high pass is, and then need a scale of its own.
  bool is_transformed = false;
};

struct ReportedCall {
  std::string operation = {}, input = {}, version = {}, summary = {};
  std::vector<std::string> warnings = {};
  std::vector<std::pair<std::string, std::string>> parameters = {};
  /// For a shell, and sentences that go with it.
  std::string command = {};
  std::vector<std::string> command_notes = {};
};

/// It needs no other file, and is under 20 MB.
std::string report_html(const ReportedCall& call, const ChangeView& view);

/// Throws InputError unless it is the name of an HTML file, or of a device or a pipe.
void check_report_name(const std::filesystem::path& file);

}  // namespace selvage::detail
