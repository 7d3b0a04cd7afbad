#include "change.hpp"

#include <numbers>

#include <selvage/cloud_file.hpp>
#include <selvage/detail/cloud_frame.hpp>
#include <selvage/detail/formats.hpp>
#include <selvage/detail/image_values.hpp>
#include <selvage/mesh_file.hpp>
#include <selvage/operations.hpp>

#include "pictures.hpp"

namespace selvage::detail::experiments {
namespace {

/// The diagonal of the box round the finite `points`, or else the span of all the finite values.
double extent_of(const Signal& values, bool points) {
  if (values.size() == 0) return NAN;
  const Eigen::ArrayXd low = values.isFinite().select(values, HUGE_VAL).colwise().minCoeff(),
                       high = values.isFinite().select(values, -HUGE_VAL).colwise().maxCoeff();
  return points ? (high - low).matrix().norm() : high.maxCoeff() - low.minCoeff();
}

/// Of each value, or of the distance that each of the `points` moved. Values that differ by a `period` are equal.
Json change_between(const Signal& before, const Signal& after, bool points, double period = HUGE_VAL) {
  Json found{{"extent", extent_of(before, points)}};
  if (before.rows() != after.rows() || before.cols() != after.cols()) return found;
  double squares = 0, greatest = 0, known = 0;
  const Index width = points ? before.cols() : 1;
  for (Index r = 0; r < before.rows(); ++r) {
    for (Index c = 0; c < before.cols(); c += width) {
      const double square = points ? (after.row(r) - before.row(r)).square().sum()
                                   : std::pow(std::remainder(after(r, c) - before(r, c), period), 2);
      if (!std::isfinite(square)) continue;
      squares += square;
      greatest = std::max(greatest, square);
      ++known;
    }
  }
  if (known > 0) found.update({{"rms", std::sqrt(squares / known)}, {"max", std::sqrt(greatest)}});
  return found;
}

Json change_of_image(const Subject& before, const Subject& after, double mark, double period) {
  Image was = read_image(before.domain);
  const MissingValues gaps(header_of(was), std::isnan(mark) ? std::nullopt : std::optional(mark));
  for (Index r = 0; r < was.values.rows() && gaps.has_marks(); ++r) {
    if (gaps.in(was.values, r)) was.values.row(r).setConstant(NAN);
  }
  return change_between(was.values, domain_of_file(after.domain) == "grid" ? read_image(after.domain).values : Signal(),
                        false, period);
}

/// Of a table, or of a field on a graph or a volume mesh. `compare` knows which columns hold the values.
Json change_of_values(const Subject& before, const Subject& after, const std::string& field, const std::string& on) {
  const bool is_table = !before.signal.empty(), is_array = lower_extension(before.signal) == ".npy";
  CompareOptions options{.ranks = Ranks::solo()};
  if (!is_table) options.signal = field;
  if (is_array || (!is_table && !on.empty())) options.on = is_array ? "vertices" : on;
  const Dataset was(before.values());
  const Record errors = compare(Dataset(after.values()), was, options).measures;
  Json found{{"rms", errors.number("rms_error")}, {"max", errors.number("max_error")}};
  const std::string_view domain = domain_of_file(before.values());
  if (is_table && (is_array || domain == "table"))
    found["extent"] = extent_of(is_array ? read_signal(before.signal).values : was.values(), false);
  if (!is_table && domain == "tetrahedra") found["extent"] = extent_of(was.field(field, on), false);
  return found;
}

template <class Shape>
Json change_of_field(const Shape& before, const Shape& after, const std::string& name, const std::string& table,
                     double period) {
  const MeshField was = field_on(before, name);
  // A field that is computed, such as the curvature, is stored under the names of its channels.
  std::string stored;
  for (const std::string& channel : was.names) stored += (stored.empty() ? "" : ",") + channel;
  return change_between(was.values,
                        field_on(after, !table.empty()   ? table
                                        : was.directions ? name
                                                         : stored)
                            .values,
                        false, period);
}

Json change_of_files(const Subject& before, const Subject& after, const Json& settings) {
  const std::string_view domain = domain_of_file(before.domain);
  const double period = settings.value("period", HUGE_VAL);
  // `compare` knows nothing of angles, and no figure is better than a wrong one.
  const auto of_values = [&](const std::string& name, const std::string& on) {
    return std::isfinite(period) ? Json::object() : change_of_values(before, after, name, on);
  };
  if (domain == "grid") return change_of_image(before, after, number_in(settings, "missing"), period);
  const std::string field = before.signal.empty() ? settings.value("signal", "") : before.signal;
  const bool moves = (field.empty() || field == "position" || field == "quadrics") && !settings.contains("knn");
  // A shape may be denoised while a table of values on it is only carried along.
  if (!before.signal.empty() && before.signal == after.signal)
    return change_of_files({before.domain}, {after.domain}, Json::object());
  if (!before.signal.empty() && !after.signal.empty()) return of_values("", "");
  if (domain == "mesh") {
    const Mesh was = read_mesh(before.domain), is = read_mesh(after.domain);
    // Another format may number the vertices anew.
    if (was.faces != is.faces) return {{"extent", moves ? was.diagonal() : NAN}};
    return moves ? change_between(was.vertices, is.vertices, true)
                 : change_of_field(was, is, field, after.signal, period);
  }
  if (domain == "cloud" || (domain == "table" && moves)) {
    const Cloud was = read_cloud(before.domain), is = read_cloud(after.domain);
    const LocalFrame frame = local_frame(was);
    return moves ? change_between(frame.to_local(was.points), frame.to_local(is.points), true)
                 : change_of_field(was, is, field, after.signal, period);
  }
  return of_values(field, settings.value("on", ""));
}

}  // namespace

double number_in(const Json& report, const std::string& key) {
  return report.contains(key) && report[key].is_number() ? report[key].get<double>() : NAN;
}

Json change_settings(const Json& report) {
  const Json parameters = report.value("parameters", Json::object());
  Json settings = Json::object();
  for (const char* key : {"signal", "on"}) {
    const Json value = parameters.value(key, Json());
    if (value.is_string() && !is_signal_file(value.get<std::string>())) settings[key] = value;
  }
  for (const char* key : {"missing", "knn"}) {
    if (!std::isnan(number_in(parameters, key))) settings[key] = parameters[key];
  }
  const Json range = parameters.value("signal-range", Json());
  if ((range.is_null() ? parameters.value("range", Json()) : range) == "circle")
    settings["period"] =
        std::isnan(number_in(parameters, "period")) ? 2 * std::numbers::pi : number_in(parameters, "period");
  return settings;
}

Json measure_change(const Subject& before, const Subject& after, const Json& settings) {
  try {
    return change_of_files(before, after, settings);
  } catch (const InputError&) {
    // The two are not of one kind, as when a table of values comes from a shape's file.
    return Json::object();
  }
}

ChangeFigures::ChangeFigures(const std::vector<Json>& reports, const Json& measured) {
  if (reports.empty()) return;
  const Json parameters = reports[0].value("parameters", Json::object());
  // The mesh denoiser gives the noise in edge lengths.
  noise = number_in(parameters, "noise") * (reports[0].contains("noisy_faces") ? number_in(parameters, "spacing") : 1);
  const Json& change = reports.size() == 1 && reports[0].contains("change") ? reports[0]["change"] : measured;
  rms = number_in(change, "rms");
  greatest = number_in(change, "max");
  const double extent = number_in(measured, "extent");
  percent = rms == 0 ? 0 : extent > 0 ? 100 * rms / extent : NAN;
}

Json ChangeFigures::columns() const {
  const auto cell = [](double value) { return std::isfinite(value) ? Json(value) : Json(); };
  return {
      {"noise", cell(noise)}, {"change", cell(rms)}, {"change_max", cell(greatest)}, {"change_percent", cell(percent)}};
}

}  // namespace selvage::detail::experiments
