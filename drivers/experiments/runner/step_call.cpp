#include "step_call.hpp"

#include <fmt/format.h>

#include <selvage/detail/formats.hpp>
#include <selvage/image_file.hpp>
#include <selvage/signal_file.hpp>

namespace selvage::detail::experiments {
namespace {

bool has_picture(const std::string& file) {
  // The file may not exist yet, so its name cannot tell a volume mesh from a surface.
  if (format_named_by(file, "tetrahedra") != nullptr) return false;
  return format_named_by(file, "mesh") != nullptr || is_image_file(file) || is_series(file) ||
         (format_named_by(file, "cloud") != nullptr && !is_signal_file(file));
}

}  // namespace

StepCall::StepCall(const Step& step, const Variant& variant, const Case& on, const std::string& stem) : after(on.now) {
  invocation.operation = &find_operation(step.command);
  Settings& settings = invocation.settings;
  for (const auto& [key, value] : variant.settings) settings[key] = for_input(value, *on.input);
  const bool noise = step.command == "noise";
  const bool takes_signal = !noise && (step.command != "denoise" || settings.contains("signal"));
  if (takes_signal && !after.mesh.empty()) settings.try_emplace("mesh", after.mesh);
  if (takes_signal && !after.signal.empty()) settings.try_emplace("signal", after.signal);
  if (settings.contains("mesh")) after.mesh = settings["mesh"];
  if (takes_signal)
    after.signal = settings.contains("signal") && is_signal_file(settings["signal"]) ? settings["signal"] : "";
  before = after;

  const auto to = settings.extract("to");
  const std::string extension = to ? '.' + safe_name(to.mapped().substr(to.mapped().starts_with('.') ? 1 : 0))
                                : invocation.operation->inspects()
                                    ? (settings.contains("at") && has_picture(after.domain) ? ".png" : ".npy")
                                    : result_extension_of(noise || takes_signal ? after.values() : after.domain);
  invocation.files = {noise ? after.values() : after.domain, stem + extension};
  task = {fmt::format("{} {} {}", step.command, on.input->name, extension_of(invocation.files[0])),
          {invocation.files[0]},
          stem,
          {extension},
          {}};
  if (step.command == "histogram") task.suffixes.push_back(".samples" + extension);
  invocation.describe_in(task, ".");
  const bool table = takes_signal && is_signal_file(invocation.files[1]) && !is_image_file(after.domain) &&
                     (!after.signal.empty() || extension != extension_of(after.domain));
  (noise ? after.values() : table ? after.signal : after.domain) = invocation.files[1];
  if (takes_signal && !table) after.signal.clear();
}

}  // namespace selvage::detail::experiments
