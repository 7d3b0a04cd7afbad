#include <fmt/format.h>
#include <utility>

#include <selvage/cochain.hpp>
#include <selvage/detail/shape_enhancement.hpp>
#include <selvage/error.hpp>
#include <selvage/partition.hpp>

#include "problem.hpp"
#include "source_inputs.hpp"

namespace selvage::cli {
namespace {

using detail::Method;

/// What the first rank learns, and all need.
struct SourcePlan {
  detail::FilterSettings task;
  Load load;
  Scale scale;
  bool guided, cochain, shape;
};

/// A signal and its guide, whole on the first rank, with the Laplacian that is to blur them.
struct WholeProblem {
  Laplacian laplacian;
  Signal signal, guide;
};

/// The span of a guide, and the range sigma that its noise calls for.
RangeScale study_guide(const Laplacian& laplacian, const Signal& guide, detail::Method method) {
  // Outliers do not move the span of the middle values.
  double span = 0, middle = 0, noise = 0;
  for (Index c = 0; c < guide.cols(); ++c) {
    std::vector<double> values;
    std::copy_if(guide.col(c).begin(), guide.col(c).end(), std::back_inserter(values),
                 [](double v) { return std::isfinite(v); });
    if (values.empty()) continue;
    const auto [low, high] = std::minmax_element(values.begin(), values.end());
    span = std::max(span, *high - *low);
    middle = std::max(middle, detail::span_without_outliers(values));
    noise = std::hypot(noise, detail::estimate_noise(laplacian, guide, c));
  }

  // The bilateral must reach across the noise in one go. Mean shift gets there in steps, so it can be more choosy.
  const double from_noise = (method == detail::Method::mean_shift ? 2 : 3) * noise / std::sqrt(double(guide.cols()));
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

/// Returns the problem whose result divides a cochain's sums: ones, under a blur that has no signs or under none.
WholeProblem prepare_cochain(SignalSource::Orientation orientation, const WholeProblem& sums, SourcePlan& plan) {
  if (plan.task.method != Method::blur && !plan.guided) {
    throw InputError(
        "a cochain's sign turns with its simplex, so it cannot show its own edges: give the bilateral a "
        "--guide that has no orientation, or use --method blur");
  }
  if (plan.task.fill || !plan.task.space.is_flat())
    throw InputError("a cochain takes neither --fill nor a range of its own");
  plan.task.space = detail::Factor{detail::RangeKind::linear};
  plan.cochain = true;
  return {orientation.unsigned_laplacian ? std::move(*orientation.unsigned_laplacian)
                                         : Laplacian{sums.laplacian.masses, {}},
          sums.signal.col(0) * 0 + 1, sums.guide};
}

class SourceProblem : public Problem {
 public:
  SourceProblem(Request& request, Method method, Report& report)
      : Problem(request, method, report), out_(request.files[1]) {
    detail::on_root(world, [&] {
      inputs_.emplace(open_source(request, report), request, method, report);
      scalars_ = inputs_->source().scalars();
      if (labels_) scalars_->check(*labels_, false);
    });
    report.enter(Report::setup);
    progress_(0);
    detail::on_root(world, [&] { make_plan(request, report); });
    MPI_Bcast(&plan_, sizeof plan_, MPI_BYTE, 0, world.all());
    detail::broadcast_rows(distances_, 0, world.all());
    task = plan_.task;
    task.distances = &distances_;
    job.heat = take_heat_options(request, report);
    job.progress = std::ref(progress_);
    ranks = take_ranks(request, world, plan_.load, report);
    detail::on_root(world, [&] {
      const bool of_the_range =
          request.has("partition") || request.has("samples") || request.has("period") || request.has("signal-range");
      request.refuse_the_rest(fmt::format("{} on {}{}", describe_task(request, task), elements_name,
                                          method == Method::bilateral && of_the_range ? ", with this guide" : ""));
    });
  }

  void filter(Report& report) override {
    const Laplacian neighbours = labels_ ? whole_.laplacian : Laplacian();
    Signal result = plan_.shape ? enhance_shape(report) : solve(whole_, job, report);
    if (plan_.cochain) {
      detail::Job unreported = job;
      const Signal denominators = solve(weights_, unreported, report);
      if (inputs_)
        result.colwise() /=
            (denominators.col(0) > detail::least_cochain_weight).select(denominators.col(0), detail::missing);
    }
    partition_.reset();
    close_job(job, *ranks, report);

    report.enter(Report::write);
    report.elements = plan_.load.elements;
    if (!inputs_) return;
    inputs_->write(result, task, report);
    if (labels_) {
      inputs_->add_loners(result);
      write_labels(by_element(regions(detail::pairs_in(neighbours), result).cast<double>(), false), report);
    }
    report.finish();
    report.summary = filter_summary(out_, fmt::format("{} {}", report.elements, elements_name), task, report);
  }

  Part deal() override {
    if (inputs_) inputs_->add_loners(whole_.signal);
    if (inputs_ && plan_.guided) inputs_->add_loners(whole_.guide, true);
    // An element with no mass has no neighbours either, and must still count for itself.
    const Signal masses = whole_.laplacian.masses.max(1e-30 * whole_.laplacian.masses.sum() + 1e-200);
    Part part = scatter(whole_, job);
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

  Signal gather(const Signal& own, bool amount) const override {
    Signal whole = partition_->gather(own);
    return inputs_ ? by_element(std::move(whole), amount) : whole;
  }

  const ScalarOutput& scalars() const override { return *scalars_; }

 private:
  void make_plan(Request& request, Report& report) {
    SignalSource& source = inputs_->source();
    whole_ = {source.laplacian(), inputs_->signal(), inputs_->guide()};
    const Index size = whole_.signal.rows();
    const double edges = double(whole_.laplacian.edges.size()) / double(std::max<Index>(size, 1));
    plan_ = {task,           {size, 400 + 40 * double(whole_.signal.cols()) + 60 * edges},
             source.scale(), whole_.guide.cols() > 0,
             false,          request.enhances() && source.is_shape()};
    elements = request.inspects() ? source.laid_out(Signal::Zero(size, 1)).rows() : size;
    elements_name = source.elements();
    const auto study = [&](const Signal& values) { return study_guide(whole_.laplacian, values, task.method); };
    distances_ = inputs_->take_task(request, study, whole_.signal, whole_.guide, plan_.task, report);
    auto orientation = source.orientation();
    if (orientation && request.inspects())
      throw InputError("a cochain's weights have signs: use --laplacian adjacency");
    if (orientation) weights_ = prepare_cochain(std::move(*orientation), whole_, plan_);
  }

  /// Uses `whole` up.
  Part scatter(WholeProblem& whole, const detail::Job& doing) {
    partition_.reset();
    partition_.emplace(std::move(whole.laplacian), *ranks);
    Part part{heat_steps(partition_->laplacian(), doing), partition_->scatter(std::exchange(whole.signal, {})), {}, {}};
    if (plan_.guided) part.guide = partition_->scatter(std::exchange(whole.guide, {}));
    part.blurs.spacing = plan_.scale.spacing;
    part.blurs.extent = plan_.scale.diagonal;
    return part;
  }

  /// The result is on the first rank.
  Signal solve(WholeProblem& whole, detail::Job& doing, Report& report) {
    report.enter(Report::setup);
    const Part part = scatter(whole, doing);
    report.enter(Report::filter);
    return partition_->gather(run_filter(part.blurs, part.signal, plan_.guided ? &part.guide : nullptr, task, doing));
  }

  Signal enhance_shape(Report& report) {
    const Signal points = whole_.signal, masses = whole_.laplacian.masses;
    detail::on_root(world, [&] {
      const Field normals = inputs_->source().field("normals");
      if (!normals.directions) throw InputError("an attribute named 'normals' hides the shape's own");
      const bool by_normals = plan_.guided && task.range.is(detail::RangeKind::sphere);
      whole_.signal = detail::curvature_normals(whole_.laplacian, points, normals.values,
                                                by_normals ? 2.5 * task.range.sigma() : HUGE_VAL);
    });
    const Part part = scatter(whole_, job);
    report.enter(Report::filter);
    const Signal change =
        run_filter(part.blurs, part.signal, plan_.guided ? &part.guide : nullptr, task, job) - part.signal;
    const Signal moves = partition_->gather(
        moves_for(partition_->laplacian(), partition_->scatter(masses), change, task.sigma_space, job));
    return inputs_ ? Signal(points + moves) : Signal();
  }

  /// From the Laplacian's rows to the elements that users count. A masked one is missing.
  Signal by_element(Signal values, bool amount) const {
    const std::vector<int> rows = inputs_->rows();
    Eigen::ArrayXd sharers = Eigen::ArrayXd::Zero(values.rows());
    for (const int row : rows) {
      if (row >= 0) ++sharers[row];
    }
    Signal result = Signal::Constant(values.rows(), values.cols(), NAN);
    for (Index x = 0; x < result.rows(); ++x) {
      if (rows[x] >= 0) result.row(x) = values.row(rows[x]) / (amount ? sharers[rows[x]] : 1);
    }
    values = Signal();
    return inputs_->source().laid_out(std::move(result));
  }

  std::string out_;
  std::optional<SourceInputs> inputs_;
  std::unique_ptr<ScalarOutput> scalars_;
  SourcePlan plan_{};
  WholeProblem whole_, weights_;
  std::optional<Partition> partition_;
};

}  // namespace

std::unique_ptr<Problem> open_source_problem(Request& request, Method method, Report& report) {
  return std::make_unique<SourceProblem>(request, method, report);
}

}  // namespace selvage::cli
