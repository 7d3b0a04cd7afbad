#include "cloud_search.hpp"

#include <selvage/detail/cloud_denoiser.hpp>

#include "generated_clouds.hpp"

namespace selvage::training {
namespace {

/// One member of a CloudParameters, with its bounds. Those that may be negative are exponents.
class Variable {
 public:
  Variable(const char* name, double& value, double low, double high)
      : name_(name), real_(&value), low_(low), high_(high) {}
  Variable(const char* name, int& value, double low, double high)
      : name_(name), count_(&value), low_(low), high_(high) {}

  const char* name() const { return name_; }
  double value() const { return count_ != nullptr ? *count_ : *real_; }
  double neutral() const { return count_ != nullptr ? 12 : low_ < 0 ? 0 : 1; }

  /// An exponent changes by step / 2, and anything else by the factor exp(step). A count changes by at least one.
  double after(double step) const {
    double moved = low_ < 0 ? value() + step / 2 : value() * std::exp(step);
    if (count_ != nullptr) moved = step > 0 ? std::ceil(moved) : std::floor(moved);
    return three_digits(std::clamp(moved, low_, high_));
  }

  void set(double value) const {
    if (count_ != nullptr) {
      *count_ = int(value);
    } else {
      *real_ = value;
    }
  }

 private:
  const char* name_;
  double* real_ = nullptr;
  int* count_ = nullptr;
  double low_, high_;
};

std::vector<Variable> denoiser_variables(CloudParameters& p) {
  return {{"first_steps", p.first_steps, 0.3, 10},
          {"first_crease_sigma", p.first_crease_sigma, 0.05, 4},
          {"first_sharpening", p.first_sharpening, 0.02, 6},
          {"second_steps", p.second_steps, 0.3, 10},
          {"second_crease_sigma", p.second_crease_sigma, 0.05, 4},
          {"second_sharpening", p.second_sharpening, 0.02, 6},
          {"steps_exponent", p.steps_exponent, -2, 2},
          {"crease_exponent", p.crease_exponent, -2, 2},
          {"sharpening_exponent", p.sharpening_exponent, -2, 2},
          {"sigma_space", p.sigma_space, 0.3, 12},
          {"space_exponent", p.space_exponent, -2, 2},
          {"sigma_range", p.sigma_range, 0.1, 2},
          {"residual_offset", p.residual_offset, 0.03, 30},
          {"height_crease_sigma", p.height_crease_sigma, 0.03, 4},
          {"data_weight", p.data_weight, 0.01, 10},
          {"data_exponent", p.data_exponent, -2, 2}};
}

std::vector<Variable> graph_variables(CloudParameters& parameters) {
  detail::surface_graph::Constants& c = parameters.graph;
  return {{"cell_side", c.cell_side, 0.5, 10},
          {"cell_neighbours", c.cell_neighbours, 4, 16},
          {"merging", c.merging, 0.1, 2},
          {"node_neighbours", c.node_neighbours, 6, detail::surface_graph::max_node_neighbours},
          {"laplacian_neighbours", c.laplacian_neighbours, 3, detail::surface_graph::max_node_neighbours},
          {"falloff", c.falloff, 0.01, 10},
          {"curvature_damping", c.curvature_damping, 0.01, 10},
          {"height_sweeps", c.height_sweeps, 1, 20},
          {"point_falloff", c.point_falloff, 0.1, 30},
          {"point_crease_sigma", c.point_crease_sigma, 0.05, 4}};
}

std::vector<Variable> all_variables(CloudParameters& parameters) {
  std::vector<Variable> variables = denoiser_variables(parameters);
  for (const Variable& variable : graph_variables(parameters)) variables.push_back(variable);
  return variables;
}

}  // namespace

CloudSet::CloudSet(Use use, int cloud_count, int points_per_cloud) : ranks_(Ranks::solo()) {
  for (int k = 0; k < cloud_count; ++k) {
    NoisyCloud made = generated_cloud(2 * k + (use == Use::training ? 0 : 1), points_per_cloud);
    // No parameter affects the estimate of the noise, so it is made once.
    const double estimate = detail::cloud_noise(detail::Representatives(made.points, 0).points);
    cases_.push_back({{std::move(made.points)}, detail::TriangleTree(std::move(made.surface)), made.sigma, estimate});
  }
}

CloudErrors CloudSet::errors(const CloudParameters& parameters) const {
  double log_distances = 0, log_angles = 0;
  for (const Case& one : cases_) {
    detail::CloudDenoiser denoiser(one.cloud, {.noise = one.estimated_sigma, .parameters = parameters}, ranks_);
    detail::Job job;
    denoiser.run_automatic(job);
    const Points normals = denoiser.normals();
    Points points = one.cloud.points;
    denoiser.move(points);

    double distances = 0, angles = 0;
    for (Index r = 0; r < points.rows(); ++r) {
      const detail::TriangleTree::Foot foot = one.surface.nearest(points.row(r));
      distances += foot.distance;
      angles += std::acos(std::min(std::abs(foot.normal.dot(normals.row(r))), 1.0));
    }
    log_distances += std::log(distances / double(points.rows()) / one.sigma);
    log_angles += std::log(angles / double(points.rows()) * 180 / std::numbers::pi);
  }
  return {std::exp(log_distances / double(cases_.size())), std::exp(log_angles / double(cases_.size()))};
}

CloudParameters neutral_parameters() {
  CloudParameters parameters;
  for (const Variable& variable : all_variables(parameters)) variable.set(variable.neutral());
  return parameters;
}

// Each variable has its own signed step. It tries that step, and then the opposite one. A step that lowers the loss is
// kept and grows; if neither does, it shrinks.
CloudParameters search_parameters(const CloudSet& clouds, int sweeps) {
  CloudParameters parameters = neutral_parameters();
  const std::vector<Variable> variables = all_variables(parameters);
  std::vector<double> steps(variables.size(), 0.5);
  double best = clouds.errors(parameters).loss();
  const auto improves = [&](const Variable& variable, double step) {
    const double before = variable.value();
    if (variable.after(step) == before) return false;
    variable.set(variable.after(step));
    const double loss = clouds.errors(parameters).loss();
    if (loss < best) {
      best = loss;
      return true;
    }
    variable.set(before);
    return false;
  };
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    for (std::size_t k = 0; k < variables.size(); ++k) {
      const double factor = improves(variables[k], steps[k]) ? 1.4 : improves(variables[k], -steps[k]) ? -1 : 0.5;
      steps[k] = std::copysign(std::clamp(std::abs(factor * steps[k]), 0.06, 0.7), factor * steps[k]);
    }
  }
  return parameters;
}

std::vector<FittedConstant> as_constants(CloudParameters derived) {
  CloudParameters committed;
  std::vector<FittedConstant> constants;
  const auto add = [&](const char* file, const auto& variables_of) {
    const std::vector<Variable> before = variables_of(committed), after = variables_of(derived);
    for (std::size_t k = 0; k < before.size(); ++k)
      constants.push_back({before[k].name(), file, before[k].value(), after[k].value()});
  };
  add("drivers/denoise/include/selvage/detail/cloud_constants.hpp", denoiser_variables);
  add("domains/cloud/include/selvage/detail/surface_graph_constants.hpp", graph_variables);
  return constants;
}

}  // namespace selvage::training
