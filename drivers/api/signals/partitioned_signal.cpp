#include <fmt/format.h>
#include <utility>

#include <selvage/cochain.hpp>
#include <selvage/detail/collectives.hpp>
#include <selvage/detail/quantile.hpp>
#include <selvage/detail/shape_enhancement.hpp>
#include <selvage/detail/signal_denoiser.hpp>
#include <selvage/partition.hpp>

#include "distributed_signal.hpp"
#include "guided_signal.hpp"

namespace selvage::detail {
namespace {

/// What the root rank learns, and all need.
struct Plan {
  FilterSettings settings;
  Load load;
  Scale scale;
  bool guided, cochain, shape, by_columns = false;
};

/// A signal and its guide, whole on the root rank, with the Laplacian that is to blur them.
struct WholeSignal {
  Laplacian laplacian;
  Signal signal, guide;
};

/// The span of a guide, and the range sigma that its noise calls for.
RangeScale estimate_on_edges(const Laplacian& laplacian, const Signal& guide, Method method) {
  // Outliers do not move the span of the middle values.
  double span = 0, middle = 0, noise = 0;
  for (Index c = 0; c < guide.cols(); ++c) {
    std::vector<double> values;
    std::copy_if(guide.col(c).begin(), guide.col(c).end(), std::back_inserter(values),
                 [](double v) { return std::isfinite(v); });
    if (values.empty()) continue;
    const auto [low, high] = std::minmax_element(values.begin(), values.end());
    span = std::max(span, *high - *low);
    middle = std::max(middle, span_without_outliers(values));
    noise = std::hypot(noise, estimate_noise(laplacian, guide, c));
  }

  // The bilateral must reach across the noise in one go. Mean shift gets there in steps, so it can be more choosy.
  const double from_noise = (method == Method::mean_shift ? 2 : 3) * noise / std::sqrt(double(guide.cols()));
  // A smooth guide has tiny steps between neighbours, which would call for thousands of samples. One that is constant
  // in pieces has none at all.
  const double least = middle / (guide.cols() == 1 ? 100 : 20);
  return {span,
          from_noise > 0 ? std::max(from_noise, least)
          : middle > 0   ? middle / 10
          : span > 0     ? span / 10
                         : 1,
          middle};
}

/// Returns the Laplacian of the blur that normalises a cochain: one that has no signs, or no edges.
Laplacian prepare_cochain(DomainSignal::Orientation orientation, const Laplacian& hodge, Plan& plan) {
  if (plan.settings.method != Method::blur && !plan.guided) {
    throw InputError(
        "a cochain's sign turns with its simplex, so it cannot show its own edges: give the bilateral a "
        "--guide that has no orientation, or use --method blur");
  }
  if (plan.settings.fill || !plan.settings.space.is_flat())
    throw InputError("a cochain takes neither --fill nor a range of its own");
  plan.settings.space = Factor{RangeKind::linear};
  plan.cochain = true;
  return orientation.unsigned_laplacian ? std::move(*orientation.unsigned_laplacian) : Laplacian{hodge.masses, {}};
}

/// Moves each row i to row places[i], in place.
void move_rows_to(std::span<const int> places, Signal& rows) {
  std::vector<bool> placed(places.size());
  for (int first = 0; first < std::ssize(places); ++first) {
    if (placed[first]) continue;
    for (int i = places[first]; i != first; i = places[i]) {
      rows.row(i).swap(rows.row(first));
      placed[i] = true;
    }
  }
}

class PartitionedSignal : public DistributedSignal {
 public:
  PartitionedSignal(const Dataset& data, Call& call, Method method) : DistributedSignal(call, method) {
    on_root(call.world, [&] {
      inputs_.emplace(select_signal(data, call), call, method);
      check_labels();
    });
    call.enter(Stage::setup);
    call.progress(0);
    on_root(call.world, [&] { make_plan(call); });
    broadcast_value(plan_, call.world.all());
    broadcast_rows(distances_, 0, call.world.all());
    broadcast(column_sigmas_, 0, call.world.all());
    settings = plan_.settings;
    settings.distances = &distances_;

    take_heat_options(call);
    ranks = take_ranks(call, plan_.load);
    on_root(call.world, [&] {
      const FilterOptions& options = call.options;
      const bool of_the_range = options.partition || options.samples || options.period || options.signal_range;
      call.refuse_unused(fmt::format("{} on {}{}", describe_filter(call, settings), elements_name,
                                     method == Method::bilateral && of_the_range ? ", with this guide" : ""));
    });
  }

  void filter() override {
    const Laplacian neighbours = labels_ ? whole_.laplacian : Laplacian();
    if (linear_filter && inputs_) inputs_->add_isolated(whole_.signal);
    Signal result = plan_.shape                       ? enhance_shape()
                    : plan_.cochain && !linear_filter ? filter_cochain()
                                                      : solve(whole_, call_.job);
    partition_.reset();
    call_.close_job();
    on_root(call_.world, [&] {
      call_.result.elements = plan_.load.elements;
      call_.give(inputs_->with_signal(result, settings, call_));
      if (labels_) {
        inputs_->add_isolated(result);
        give_labels(by_element(regions(pairs_in(neighbours), result).cast<double>(), false));
      }
      summarise_filter(
          call_, fmt::format("{} {}{}", plan_.load.elements, elements_name, coarsens_ ? ", approximate blurs" : ""),
          settings);
    });
  }

  Part scatter() override {
    if (inputs_) inputs_->add_isolated(whole_.signal);
    if (inputs_ && plan_.guided) inputs_->add_isolated(whole_.guide, true);
    // An element with no mass has no neighbours either, and must still count for itself.
    const Signal masses = whole_.laplacian.masses.max(1e-30 * whole_.laplacian.masses.sum() + 1e-200);
    Part part = scatter_whole(whole_, call_.job);
    part.masses = partition_->scatter(masses);
    return part;
  }

  Signal impulses(std::span<const Index> at) const override {
    Signal whole = Signal::Zero(inputs_ ? plan_.load.elements : 0, std::ssize(at));
    if (inputs_) {
      const Signal rows = by_element(Eigen::ArrayXd::LinSpaced(whole.rows(), 0, double(whole.rows() - 1)), false);
      for (Index k = 0; k < whole.cols(); ++k) {
        if (!std::isnan(rows(at[k], 0))) whole(std::lround(rows(at[k], 0)), k) = 1;
      }
    }
    return partition_->scatter(whole);
  }

  Signal gather(Signal own, bool amount) const override {
    // Histograms may fill most of the memory, so one part's rows are not copied.
    if (ranks->parts() > 1) own = partition_->gather(own);
    if (!inputs_) return Signal::Zero(0, own.cols());
    if (ranks->parts() == 1) move_rows_to(partition_->elements(0), own);
    return by_element(std::move(own), amount);
  }

  std::shared_ptr<const ScalarOutput> scalars() const override { return inputs_->source().scalars(); }

 private:
  void make_plan(Call& call) {
    DomainSignal& source = inputs_->source();
    whole_ = {source.laplacian(), inputs_->signal(), inputs_->guide()};
    const Index size = whole_.signal.rows();
    const double edges = double(whole_.laplacian.edges.size()) / double(std::max<Index>(size, 1));
    plan_ = {settings,       {size, 400 + 40 * double(whole_.signal.cols()) + 60 * edges},
             source.scale(), whole_.guide.cols() > 0,
             false,          call.is("enhance") && source.is_shape()};
    elements = call.inspects() ? source.laid_out(Signal::Zero(size, 1)).rows() : size;
    elements_name = source.elements();
    const auto estimate = [&](const Signal& values) {
      return estimate_on_edges(whole_.laplacian, values, settings.method);
    };
    distances_ = inputs_->take_settings(call, estimate, whole_.signal, whole_.guide, plan_.settings);
    auto orientation = source.orientation();
    if (!orientation && !plan_.shape && !labels_ && (call.is("filter") || call.is("enhance"))) plan_columns(call);
    if (orientation && call.inspects() && !call.options.response)
      throw InputError("a cochain's weights have signs: use --laplacian adjacency");
    if (orientation) normaliser_ = prepare_cochain(std::move(*orientation), whole_.laplacian, plan_);
  }

  /// Decides whether each column is filtered by itself, and then gives each its range sigma and fills its gaps.
  void plan_columns(Call& call) {
    const FilterOptions& options = call.options;
    const FilterSettings& chosen = plan_.settings;
    const bool own_guide = !plan_.guided && chosen.method != Method::blur;
    const RangeChoice& kinds = own_guide ? chosen.range : chosen.space;
    if (!kinds.is(RangeKind::box) || inputs_->source().is_shape() || (own_guide && options.range)) return;
    const bool sampled = own_guide && !chosen.exact && !reads_histograms(chosen.method);
    if (!inputs_->has_partial_rows() && !(sampled && is_too_wide(whole_.signal, chosen))) return;
    plan_.by_columns = true;
    inputs_->take_cells_singly();
    whole_.signal = inputs_->signal();
    if (own_guide) {
      for (Index c = 0; c < whole_.signal.cols(); ++c) {
        const Signal column = whole_.signal.col(c);
        const RangeScale scale =
            for_method(estimate_on_edges(whole_.laplacian, column, chosen.method), call, chosen.method, column);
        const Quantity sigma = options.sigma_range.empty() ? scale.sigma : options.sigma_range[0];
        column_sigmas_.push_back(sigma.resolve(1, scale.span > 0 ? scale.span : 1));
      }
      plan_.settings.range = Factor{RangeKind::interval, quantile_of(column_sigmas_, 0.5)};
      call.report(options.range, "interval");
      call.report(options.sigma_range, chosen.range.sigma());
    }
    if (chosen.fill && !plan_.guided)
      whole_.signal =
          denoise_signal(whole_.laplacian, whole_.signal, {.noise = 0, .fill = true}, Ranks::solo(), {}).values;
  }

  /// Uses `whole` up.
  Part scatter_whole(WholeSignal& whole, const Job& job) {
    partition_.reset();
    partition_.emplace(std::move(whole.laplacian), *ranks);
    Part part{heat_steps(partition_->laplacian(), job), partition_->scatter(std::exchange(whole.signal, {})), {}, {}};
    if (plan_.guided) part.guide = partition_->scatter(std::exchange(whole.guide, {}));
    part.blurs.spacing = plan_.scale.spacing;
    part.blurs.extent = plan_.scale.diagonal;
    return part;
  }

  /// The result is on the root rank.
  Signal solve(WholeSignal& whole, Job& job) {
    call_.enter(Stage::setup);
    const Part part = scatter_whole(whole, job);
    call_.enter(Stage::filter);
    if (linear_filter) return partition_->gather(linear_filter(part.blurs, part.signal));
    const Signal* guide = plan_.guided ? &part.guide : nullptr;
    return partition_->gather(plan_.by_columns
                                  ? filter_each_column(part.blurs, part.signal, guide, settings, column_sigmas_, job)
                                  : run_filter(part.blurs, part.signal, guide, settings, job));
  }

  Signal filter_cochain() {
    const Signal cochain = whole_.signal, guide = whole_.guide;
    const Signal sums = solve(whole_, call_.job);
    return normalised_cochain(cochain, sums, [&](Signal ones) {
      WholeSignal weights{std::move(normaliser_), std::move(ones), guide};
      Job unreported = call_.job;
      return solve(weights, unreported);
    });
  }

  Signal enhance_shape() {
    const Signal points = whole_.signal, masses = whole_.laplacian.masses;
    std::optional<CoarseSpace> space;
    on_root(call_.world, [&] {
      const Field normals = inputs_->source().field("normals");
      if (!normals.directions) throw InputError("an attribute named 'normals' hides the shape's own");
      const bool by_normals = plan_.guided && settings.range.is(RangeKind::sphere);
      whole_.signal = curvature_normals(whole_.laplacian, points, normals.values,
                                        by_normals ? 2.5 * settings.range.sigma() : HUGE_VAL);
      space = coarse_space_for(whole_.laplacian, points, plan_.scale.spacing, settings, call_.job.heat);
    });
    broadcast_value(coarsens_ = space.has_value(), call_.world.all());
    if (!space) space.emplace();
    const Part part = scatter_whole(whole_, call_.job);
    call_.enter(Stage::filter);
    const ShapePart shape{*partition_, partition_->scatter(masses), part.signal, plan_.guided ? &part.guide : nullptr,
                          coarsens_ ? &*space : nullptr};
    const Signal moves = partition_->gather(enhancing_moves(shape, settings, call_.job));
    return inputs_ ? Signal(points + moves) : Signal();
  }

  /// From the Laplacian's rows to the elements that users count. A masked one is missing.
  Signal by_element(Signal values, bool amount) const {
    const std::vector<int> rows = inputs_->rows();
    Eigen::ArrayXd sharers = Eigen::ArrayXd::Zero(values.rows());
    for (const int row : rows) {
      if (row >= 0) ++sharers[row];
    }
    if (amount) values.colwise() /= sharers.max(1);
    // A row that others share stands for itself, or is masked.
    for (Index x = 0; x < values.rows(); ++x) {
      if (rows[x] >= 0 && rows[x] != x) values.row(x) = values.row(rows[x]);
    }
    for (Index x = 0; x < values.rows(); ++x) {
      if (rows[x] < 0) values.row(x) = NAN;
    }
    return inputs_->source().laid_out(std::move(values));
  }

  std::optional<GuidedSignal> inputs_;

  Plan plan_{};
  bool coarsens_ = false;
  std::vector<double> column_sigmas_;
  WholeSignal whole_;
  Laplacian normaliser_;
  std::optional<Partition> partition_;
};

}  // namespace

std::unique_ptr<DistributedSignal> distribute_by_partition(const Dataset& data, Call& call, Method method) {
  return std::make_unique<PartitionedSignal>(data, call, method);
}

}  // namespace selvage::detail
