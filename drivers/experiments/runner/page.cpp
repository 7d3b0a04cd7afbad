#include "page.hpp"

#include <fmt/format.h>

#include <selvage/detail/base64.hpp>
#include <selvage/detail/file.hpp>
#include <selvage/version.hpp>

#include "page_assets.hpp"

namespace selvage::detail::experiments {
namespace {

std::string embedded_png(const std::string& file, const std::string& description, std::string_view attributes = "") {
  return fmt::format(R"(<img {}alt="{}" src="data:image/png;base64,{}">)", attributes, as_markup(description),
                     to_base64(read_file(file)));
}

}  // namespace

std::string shown_number(double value) { return std::isnan(value) ? "" : fmt::format("{:.4g}", value); }

std::string counted(std::size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

void PageTable::headings(const std::vector<std::string>& names) {
  for (const std::string& name : names)
    head_ += fmt::format(R"(<th scope="col"><button>{}</button></th>)", as_markup(name));
}

void PageTable::row(bool failed) {
  if (!body_.empty()) body_ += "</tr>\n";
  body_ += failed ? R"(<tr class="failed">)" : "<tr>";
}

void PageTable::text(std::string_view cell) { body_ += fmt::format("<td>{}</td>", as_markup(cell)); }

void PageTable::name(std::string_view cell) {
  body_ += fmt::format(R"(<td class="name"><div>{}</div></td>)", as_markup(cell));
}

void PageTable::sentence(std::string_view cell) {
  cell.empty() ? text(cell) : void(body_ += fmt::format(R"(<td class="sentence"><div>{}</div></td>)", as_markup(cell)));
}

void PageTable::number(double value) {
  body_ += std::isnan(value) ? "<td></td>"
                             : fmt::format(R"(<td class="number" data-value="{}">{}</td>)", value, shown_number(value));
}

void PageTable::figures(const ChangeFigures& found) {
  for (const double value : {found.noise, found.rms, found.percent}) number(value);
}

std::string PageTable::markup() const {
  return fmt::format("<div class=\"scrolls\"><table><thead><tr>{}</tr></thead><tbody>\n{}{}</tbody></table></div>\n",
                     head_, body_, body_.empty() ? "" : "</tr>\n");
}

std::string picture_figure(const std::string& name, const std::string& note,
                           const std::map<std::string, std::string>& pictures, std::string_view map) {
  std::string html = fmt::format("<figure><figcaption>{}", as_markup(name));
  if (!note.empty()) html += fmt::format(" <span>{}</span>", as_markup(note));
  html += R"(</figcaption><div class="views">)";
  if (pictures.contains("result")) html += embedded_png(pictures.at("result"), name);
  if (pictures.contains("before") && pictures.contains("after")) {
    html +=
        R"(<div class="slider"><div class="stack">)" + embedded_png(pictures.at("after"), "after") +
        embedded_png(pictures.at("before"), "before", R"(class="before" )") +
        R"(</div><label>before<input type="range" min="0" max="100" value="50" aria-label="Where before meets after">after</label></div>)";
  }
  if (pictures.contains("error"))
    html += fmt::format("<div>{}<p>{}</p></div>", embedded_png(pictures.at("error"), "error map"), map);
  return html + "</div></figure>\n";
}

std::string whole_page(const PageHead& head, const std::string& body) {
  return fmt::format(
      R"(<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,"><title>{0}</title><style>{1}</style></head>
<body><h1>{0}</h1><p>{2}</p><p class="facts">{3}{4} · Selvage {5} · {6}</p>
{7}<script>{8}</script></body></html>
)",
      as_markup(head.title), page_style, as_markup(head.about), as_markup(head.amount),
      head.failed > 0 ? fmt::format(R"( · <strong class="failed">{} failed</strong>)", head.failed) : "", version(),
      counted(head.ranks, "rank"), body, page_script);
}

}  // namespace selvage::detail::experiments
