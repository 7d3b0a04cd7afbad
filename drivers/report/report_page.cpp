#include <selvage/detail/colour_scale.hpp>
#include <selvage/detail/file.hpp>
#include <selvage/detail/report_page.hpp>

#include <fmt/format.h>
#include <algorithm>
#include <cmath>

#include <selvage/detail/markup.hpp>

#include "report_assets.hpp"
#include "value_blocks.hpp"

namespace selvage::detail {
namespace {

/// Every text has a limit, so that the page has one.
std::string shown_text(std::string_view text, std::size_t most = 2000) {
  if (text.size() <= most) return as_markup(text);
  for (int k = 0; k < 3 && (text[most] & 0xc0) == 0x80; ++k) --most;
  return as_markup(text.substr(0, most)) + "…";
}

std::string shown_figure(double value, int digits = 3) {
  const bool is_long = std::abs(value) >= std::pow(10, digits) - 0.5 && std::abs(value) < 1e7;
  return (value < 0 ? "−" : "") +
         (is_long ? fmt::format("{:.0f}", std::abs(value)) : fmt::format("{:.{}g}", std::abs(value), digits));
}

std::string wrapped_each(std::span<const std::string> texts, std::string_view tag) {
  constexpr std::size_t most = 20;
  std::string html;
  for (const std::string& text : texts.first(std::min(texts.size(), most)))
    html += fmt::format("<{0}>{1}</{0}>", tag, shown_text(text));
  return texts.size() <= most ? html : html + fmt::format("<{0}>There are {1} more.</{0}>", tag, texts.size() - most);
}

bool is_unchanged(const ChangeTally& tally) { return tally.changed + tally.filled + tally.dropped == 0; }

std::string outcome_sentences(const ChangeView& view) {
  const ChangeTally& tally = view.tally;
  const std::string all = fmt::format("{} {}", grouped(tally.elements), view.elements);
  const auto some = [&](double count) {
    return count == tally.elements ? "All " + all : fmt::format("{} of the {}", grouped(count), all);
  };
  if (is_unchanged(tally)) {
    return view.moves ? fmt::format("The shape did not change: none of the {} moved.", all)
                      : fmt::format("Nothing changed: all {} kept their values.", all);
  }
  std::string text =
      tally.changed == 0
          ? view.moves ? "Nothing moved." : "No known value changed."
          : fmt::format("{} {}. {} typical {} was {} (root mean square) and the largest was {}, in {}.",
                        some(tally.changed), view.moves ? "moved" : "changed",
                        tally.changed + tally.empty < tally.elements ? "Counting the others too, the" : "The",
                        view.moves ? "move" : "change", shown_figure(tally.rms()), shown_figure(tally.greatest()),
                        view.unit);
  const auto tell = [&](double count, std::string_view one, std::string_view many) {
    if (count > 0) text += fmt::format(" {} {}.", grouped(count), count == 1 ? one : many);
  };
  tell(tally.filled, "had a missing value filled in", "had missing values filled in");
  tell(tally.dropped, "was left out of the result", "were left out of the result");
  tell(tally.empty, "is missing both before and after", "are missing both before and after");
  return text;
}

std::string toolbar_html(const ChangeView& view) {
  const auto slider = [](std::string_view id, std::string_view label) {
    return fmt::format(
        R"(<label class="slides" hidden>{}<input id="{}" type="range" min="0" value="0"><output></output></label>)",
        label, id);
  };
  std::string html =
      R"(<div class="toolbar"><span class="buttons"><button id="zoom-out" aria-label="Zoom out">−</button>)"
      R"(<button id="zoom-in" aria-label="Zoom in">+</button><button id="reset">Reset</button></span>)";
  if (view.viewer == ChangeView::Viewer::volume) {
    html += R"(<label>Axis<select id="axis"><option value="0">x<option value="1">y<option value="2" selected>z)"
            "</select></label>";
  }
  if (view.channels.size() > 1) {
    html += fmt::format(R"(<label>{}<select id="channel">)",
                        view.viewer == ChangeView::Viewer::scene ? "Column" : "Channel");
    for (const auto& [number, name] : view.channels)
      html += fmt::format(R"(<option value="{}">{}</option>)", number, shown_text(name, 40));
    html += "</select></label>";
  }
  if (view.viewer == ChangeView::Viewer::scene) return html + slider("cut", "Cut") + "</div>";
  return html + R"(<label><input id="contrast" type="checkbox">Stretch contrast</label>)" + slider("slice", "Slice") +
         slider("frame", "Frame") + "</div>";
}

std::string picture_html(std::string_view id, std::string_view title, std::string_view caption) {
  const std::string inside =
      id != "compare"
          ? fmt::format(R"(<canvas data-layer="{}"></canvas><i class="marker" hidden></i></div>)", id)
          : R"(<canvas data-layer="after"></canvas><canvas data-layer="before"></canvas><i class="marker" hidden></i>)"
            R"(<b class="tag">Before</b><b class="tag right">After</b><i class="divider"></i></div>)"
            R"(<input id="split" type="range" min="0" max="100" step="0.5" value="50" )"
            R"(aria-label="Where before meets after">)";
  return fmt::format(R"(<section class="card" id="{0}"><h2>{1}</h2><div class="stage" tabindex="0" role="application" )"
                     R"(aria-label="{1}">{2}<div class="legend"></div><p class="caption">{3}</p></section>)",
                     id, title, inside, caption);
}

std::string pictures_html(const ChangeView& view, bool enhances) {
  const std::string unit = as_markup(view.unit);
  const std::string_view removed = !view.moves          ? "The value before, less the value after"
                                   : view.along_normals ? "How far the input lay above or below the result's surface"
                                                        : "How far each point moved";
  std::string html = picture_html("compare", "Before and after", "");
  const std::string_view advice = enhances ? ""
                                           : " Noise looks like even grain here. An edge or a pattern that you can "
                                             "recognise is detail that was removed with it.";
  html += picture_html("removed", enhances ? "The difference" : "What was removed",
                       fmt::format("{}, in {}.{}", removed, unit, advice));
  if (!view.has_noise) return html;
  return html +
         picture_html("noise", "Noise map",
                      fmt::format("The standard deviation of the noise, as it was estimated or given, in {}.", unit));
}

std::string histogram_html(const ChangeView& view) {
  const std::string start = R"(<section class="card" id="histogram"><h2>Histogram of the change</h2>)";
  const ChangeTally::Bins bins = view.tally.bins();
  if (bins.counts.empty()) return start + R"(<p class="caption">There is no change to count.</p></section>)";
  const double tallest = std::max(std::ranges::max(bins.counts), 1.0);
  const auto edge = [&](std::size_t k) { return (bins.first + double(k)) * bins.width; };
  std::string bars, ticks;
  for (std::size_t k = 0; k < bins.counts.size(); ++k) {
    bars += fmt::format(R"html(<i style="height:{}" title="{} to {}: {}"></i>)html",
                        bins.counts[k] > 0 ? fmt::format("max(1px,{:.2f}%)", 100 * bins.counts[k] / tallest) : "0",
                        shown_figure(edge(k)), shown_figure(edge(k + 1)), grouped(bins.counts[k]));
  }
  const ColourScale axis(Eigen::Array2d(edge(0), edge(bins.counts.size())));
  for (const ColourScale::Tick& tick : axis.ticks(3))
    ticks += fmt::format(R"(<span style="left:{:.2f}%">{}</span>)", 100 * tick.position, tick.label);
  std::string caption = fmt::format("{}, in {}. It counts every {} and not only those in the pictures.",
                                    view.moves ? "The distance moved" : "The value before, less the value after",
                                    as_markup(view.unit), view.moves ? "move," : "value that changed,");
  if (bins.beyond > 0) caption += fmt::format(" It leaves out the largest {}.", grouped(bins.beyond));
  return start + fmt::format(R"(<p class="peak">{}</p><div class="bars" role="img" aria-label="Histogram">{}</div>)"
                             R"(<div class="ticks">{}</div><p class="caption">{}</p></section>)",
                             grouped(tallest), bars, ticks, caption);
}

std::string places_html(const ChangeView& view) {
  std::string html = R"(<section class="card" id="places"><h2>The places that changed most</h2>)";
  if (view.places.empty()) return html + R"(<p class="caption">There are none.</p></section>)";
  const bool positions = std::ranges::any_of(view.places, [](const auto& place) { return !place.position.empty(); });
  const auto cell = [](bool shown, std::string_view tag, std::string_view text, std::string_view style = "") {
    return shown ? fmt::format(R"(<{0} class="{1}">{2}</{0}>)", tag, style, text) : "";
  };
  html += R"(<div class="scrolls"><table><thead><tr>)" + cell(true, "th", "Element") +
          cell(positions, "th", "Position") +
          cell(view.has_channels, "th", view.viewer == ChangeView::Viewer::scene ? "Column" : "Channel") +
          cell(!view.moves, "th", "Before", "number optional") + cell(!view.moves, "th", "After", "number optional") +
          cell(true, "th", view.moves ? "Moved" : "Difference", "number") + "</tr></thead><tbody>";
  for (const ChangedPlace& place : view.places) {
    const int digits = int(std::clamp(4 + std::log10(std::abs(place.before / place.change)), 4.0, 17.0));
    html += fmt::format(R"(<tr data-target="{}"><td><button>{}</button></td>)", as_markup(place.target),
                        shown_text(place.element, 200)) +
            cell(positions, "td", shown_text(place.position)) +
            cell(view.has_channels, "td", shown_text(place.channel, 200)) +
            cell(!view.moves, "td", shown_figure(place.before, digits), "number optional") +
            cell(!view.moves, "td", shown_figure(place.after, digits), "number optional") +
            cell(true, "td", shown_figure(place.change), "number") + "</tr>";
  }
  return html +
         R"(</tbody></table></div><p class="caption">Choose a row to see the place. Elements are counted from 0. )"
         "Of neighbours that changed, only the one that changed most is listed.</p></section>";
}

/// A line must not break after the dashes of a flag.
std::string command_html(const std::string& command) {
  std::string html = shown_text(command, 100'000), whole_flags;
  std::size_t done = 0;
  for (std::size_t flag = 0; (flag = html.find(" --", done)) != std::string::npos;) {
    const std::size_t end = std::min(html.find_first_not_of("-abcdefghijklmnopqrstuvwxyz", flag + 1), html.size());
    whole_flags += fmt::format("{} <b>{}</b>", html.substr(done, flag - done), html.substr(flag + 1, end - flag - 1));
    done = end;
  }
  return whole_flags + html.substr(done);
}

std::string call_html(const ReportedCall& call) {
  std::string parameters;
  for (const auto& [name, value] : call.parameters)
    parameters += fmt::format("<div><dt>{}</dt><dd>{}</dd></div>", shown_text(name), shown_text(value, 500));
  return fmt::format(R"(<section class="card" id="repeat"><h2>To repeat this run</h2><pre id="command">{}</pre>)"
                     R"(<button id="copy">Copy</button><div class="caption">{}</div></section>)"
                     R"(<section class="card" id="parameters"><h2>Parameters, as resolved</h2><dl>{}</dl></section>)",
                     command_html(call.command), wrapped_each(call.command_notes, "p"), parameters);
}

std::string colour_map_json() {
  std::vector<std::uint8_t> colours;
  for (int k = 0; k < 256; ++k) {
    for (const double part : map_colour(k / 255.0)) colours.push_back(std::uint8_t(std::lround(part)));
  }
  return packed(colours);
}

}  // namespace

std::string report_html(const ReportedCall& call, const ChangeView& view) {
  const std::string input = shown_text(call.input);
  std::string html = fmt::format(
      R"(<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<link rel="icon" href="data:,"><title>{0}: selvage {1}</title><style>{2}</style></head>
<body><header><p class="product">selvage {1}</p><h1>{0}</h1><p id="outcome" class="{3}">{4}</p><p id="summary">{5}</p></header>
)",
      input, call.operation, report_style, is_unchanged(view.tally) ? "unchanged" : "",
      as_markup(outcome_sentences(view)), shown_text(call.summary));
  if (!call.warnings.empty()) {
    html += fmt::format(R"(<section id="warnings"><h2>{}</h2><ul>{}</ul></section>)",
                        call.warnings.size() > 1 ? "Warnings" : "Warning", wrapped_each(call.warnings, "li"));
  }
  html +=
      fmt::format(R"(<div id="notes">{}</div><noscript>The pictures need JavaScript.</noscript>
<main>{}<div class="cards">{}{}{}</div></main>
<div class="cards">{}</div><footer>Selvage {}</footer>
)",
                  wrapped_each(view.notes, "p"), toolbar_html(view), pictures_html(view, call.operation == "enhance"),
                  histogram_html(view), places_html(view), call_html(call), call.version);
  return html + fmt::format(R"(<script id="data" type="application/json">{{"colourMap":{},{}}}</script>
<script>"use strict";
{}</script></body></html>
)",
                            colour_map_json(), view.data, report_script);
}

void check_report_name(const std::filesystem::path& file) {
  const std::string extension = lower_extension(file);
  if (extension != ".html" && extension != ".htm" && !is_stream(file))
    refuse(file, "a report's name must end in .html");
}

}  // namespace selvage::detail
