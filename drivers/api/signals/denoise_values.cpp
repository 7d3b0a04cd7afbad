#include "denoise_values.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/quantile.hpp>
#include <selvage/detail/signal_denoiser.hpp>

#include "guided_signal.hpp"

namespace selvage::detail {
namespace {

/// The root rank's share of the operation: the options, the files and the report.
class ValuesCall {
 public:
  ValuesCall(const Dataset& data, Call& call)
      : call_(call), own_(call.own<DenoiseOptions>()), inputs_(select_signal(data, call), call, Method::automatic) {
    DomainSignal& source = inputs_.source();
    if (source.is_shape() || inputs_.holds_directions())
      throw InputError("to denoise the shape itself or its normals, leave out --signal");
    if (source.orientation()) throw InputError("a cochain has signs: smooth it with selvage filter");
    if (call.resolve(own_.method, Method::automatic) != Method::automatic)
      throw InputError("on a signal, the paper's methods belong to selvage filter");
    for (const auto& [flag, file] : {std::pair("--residual", &own_.residual), {"--noise-map", &own_.noise_map}}) {
      if (!call.use(*file) || (*file)->empty()) continue;
      call.require_another_file(flag, **file);
      source.scalars()->check(**file, false);
    }
    rows_ = inputs_.rows();
    inputs_.take_cells_singly();
    before_ = inputs_.signal();
    inputs_.add_isolated(before_);
    if (call.use(own_.missing)) before_ = without_marks(before_);
    settings.strength = call.use(own_.strength);
    settings.fill = call.use(own_.fill);
    if (call.take(own_.noise_level)) settings.noise = own_.noise_level->resolve(1, finite_span(before_, MPI_COMM_NULL));
    if (const int series = call.choose(own_.series, {"auto", "yes", "no"}); series > 0) settings.series = series == 1;
    if (settings.series == true && before_.cols() < 3) throw InputError("a series needs at least three columns");
  }

  const Signal& values() const { return before_; }

  /// Without the edges of masked elements, and of those that others represent.
  Laplacian laplacian() {
    Laplacian all = inputs_.source().laplacian();
    std::vector<bool> used(rows_.size());
    for (const int row : rows_) {
      if (row >= 0) used[row] = true;
    }
    std::erase_if(all.edges, [&](const Edge& edge) { return !used[edge.a] || !used[edge.b]; });
    return all;
  }

  std::string elements() const { return inputs_.source().elements(); }

  void finish(const DenoisedSignal& found) {
    Signal result = inputs_.source().signal().values;
    const Signal original = without_marks(result);
    Signal deviations = Signal::Zero(result.rows(), result.cols());
    Index gaps = 0, filled = 0;
    for (Index x = 0; x < result.rows(); ++x) {
      if (rows_[x] < 0) continue;
      const auto denoised = found.values.row(rows_[x]);
      // Where a value has no noise, the copies of a welded vertex keep what they had.
      const auto changes =
          original.row(x).isFinite().select(found.deviations.row(rows_[x]) * settings.strength > 0, settings.fill);
      result.row(x) = (changes && denoised.isFinite()).select(denoised, result.row(x));
      deviations.row(x) = found.deviations.row(rows_[x]);
      gaps += (!original.row(x).isFinite() && !(changes && denoised.isFinite())).count();
      filled += (!original.row(x).isFinite() && changes && denoised.isFinite()).count();
    }
    const Signal removed = original.isFinite().select(original - result, NAN);
    give(own_.residual, "residual", removed, call_.result.residual);
    give(own_.noise_map, "noise", deviations + 0 * removed, call_.result.noise_map);
    report(found, removed, filled, gaps);
    call_.give(inputs_.source().with_signal(std::move(result), call_));
    call_.summarise(summary_);
  }

  SignalDenoising settings;

 private:
  Signal without_marks(const Signal& values) const {
    return (values == own_.missing.value_or(NAN)).select(NAN, values);
  }

  void give(const std::optional<std::filesystem::path>& file, const char* name, const Signal& values, Dataset& data) {
    if (!file) return;
    const DomainSignal& source = inputs_.source();
    call_.write_data(*file, data = scalar_data(source.scalars(), {name, source.laid_out(values)}));
  }

  void report(const DenoisedSignal& found, const Signal& removed, Index filled, Index gaps) {
    const Eigen::ArrayXd sizes = removed.isFinite().select(removed.abs(), 0).reshaped();
    const Index known = before_.isFinite().count(), columns = removed.cols();
    const double rms = sizes.matrix().stableNorm() / std::sqrt(double(std::max<Index>(removed.isFinite().count(), 1)));
    const double greatest = known > 0 ? sizes.maxCoeff() : 0;
    Record& measures = call_.result.measures;
    call_.report(own_.noise_level, found.noise);
    call_.report(own_.series, found.series ? "yes" : "no");
    call_.result.elements = removed.rows();
    measures.set("noise_kinds", std::vector<std::string>(found.noise > 0 ? 1 : 0, found.counts ? "counts" : "white"));
    measures.set("outliers", found.wild);
    measures.set("held_back", found.held_back);
    if (settings.fill) measures.set("filled", filled);
    measures.set(settings.fill ? "unfilled" : "missing", gaps);
    measures.set("change.rms", rms);
    measures.set("change.max", greatest);

    std::vector<std::string> phrases{fmt::format("{} {}", removed.rows(), elements())};
    if (columns > 1) phrases.push_back(fmt::format("{} {}", columns, found.series ? "steps in time" : "columns"));
    phrases.push_back(found.noise > 0
                          ? fmt::format("noise of about {:.3g}{}", found.noise, found.counts ? " (counts)" : "")
                          : "no noise");
    if (settings.fill) phrases.push_back(fmt::format("{} filled", filled));
    if (!settings.fill && gaps > 0) phrases.push_back(fmt::format("{} missing", gaps));
    phrases.push_back(greatest > 0 ? fmt::format("values changed {:.3g} rms and {:.3g} at most", rms, greatest)
                                   : "no value changed");
    summary_ = fmt::to_string(fmt::join(phrases, ", "));

    const auto some_columns = [&](Index count) {
      return columns == 1 ? "the signal" : fmt::format("{} of the {} columns", count, columns);
    };
    if (found.unrelated > 0) {
      call_.warn(
          fmt::format("in {}, neighbours are no more alike than any two {}, so nothing was changed there; to "
                      "denoise it anyway, give --noise",
                      some_columns(found.unrelated), elements()));
    } else if (found.noise == 0 && !own_.noise_level && settings.strength > 0 && known / columns < fewest_for_noise &&
               columns < 8) {
      call_.warn(
          fmt::format("{} values are too few to tell noise from detail, so none was changed; if there is noise, say "
                      "how much with --noise",
                      known / columns));
    } else if (found.noise == 0 && !own_.noise_level && settings.strength > 0) {
      call_.warn("no noise was found, so no value was changed; if there is some, say how much with --noise");
    }
    if (found.flattened > 0 && settings.strength > 0) {
      call_.warn(
          fmt::format("in {}, neighbours are no more alike than any two {}, so most of the variation was taken "
                      "for noise: check that the values belong to this domain",
                      some_columns(found.flattened), elements()));
    }
    if (known < 300 && greatest > 0 && !own_.noise_level) {
      call_.warn(fmt::format(
          "with only {} values, noise is hard to tell from detail, so less was removed: give --noise if you know it",
          known));
    }
    if (found.wild > 0) {
      call_.warn(
          fmt::format("{} of the values lie far beyond the others, so they took no part and were left as they are; if "
                      "one number marks the gaps, give it as --missing",
                      found.wild));
    }
    if (found.held_back > known / 100)
      call_.warn(fmt::format("{} values were held back, as more smoothing there would remove detail", found.held_back));
    if (settings.fill && gaps > 0) call_.warn(unfilled_warning(gaps));
  }

  Call& call_;
  const DenoiseOptions& own_;
  GuidedSignal inputs_;
  /// As GuidedSignal::rows.
  std::vector<int> rows_;
  Signal before_;
  std::string summary_;
};

}  // namespace

void denoise_values(const Dataset& data, Call& call) {
  std::optional<ValuesCall> root;
  SignalDenoising settings;
  Laplacian laplacian;
  Signal values;
  on_root(call.world, [&] {
    root.emplace(data, call);
    call.enter(Stage::setup);
    settings = root->settings;
    laplacian = root->laplacian();
    values = root->values();
  });
  broadcast_value(settings, call.world.all());
  broadcast_rows(values, 0, call.world.all());
  broadcast(laplacian.edges, 0, call.world.all());
  laplacian = {Eigen::ArrayXd::Ones(values.rows()), std::move(laplacian.edges)};
  const double edges = double(laplacian.edges.size()) / double(std::max<Index>(values.rows(), 1));
  const Ranks ranks = take_ranks(call, {values.rows(), 1000 + 150 * edges + 150 * double(values.cols())});
  on_root(call.world, [&] { call.refuse_unused(fmt::format("a signal on {}", root->elements())); });

  call.enter(Stage::filter);
  call.progress(0);
  const DenoisedSignal found = denoise_signal(std::move(laplacian), values, settings, ranks, call.job);
  call.progress(1);
  call.close_job(false);
  on_root(call.world, [&] { root->finish(found); });
}

}  // namespace selvage::detail
