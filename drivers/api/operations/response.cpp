// filter with the option `response`.

#include <fmt/format.h>

#include <selvage/detail/file.hpp>
#include <selvage/responses.hpp>

#include "operations.hpp"
#include "signals/distributed_signal.hpp"

namespace selvage::detail {
namespace {

/// The filters that the options name, which are made once the Laplacian is known. All calls are collective.
class ResponseCall {
 public:
  explicit ResponseCall(Call& call)
      : call_(call), name_(call.use(call.options.response).name()), inverse_(call.use(call.options.inverse)) {
    options_.degree = call.take(call.options.degree).value_or(0);
    on_root(call.world, [&] {
      if (!is_table(call.options.response)) return void(responses(1));
      table_ = table_of(call.options.response).values;
      naming_file(name_, [&] { responses(1); });
    });
    broadcast_rows(table_, 0, call.world.all());
    bands_ = std::ssize(responses(1));
  }

  /// Whether the result has other columns than the signal.
  bool is_bank() const { return bands_ > 1; }

  /// A gap is bridged from its rim for the filter, and stays a gap unless it is to be filled.
  Signal apply(const Blurs& blurs, const Signal& signal, bool fill) {
    const LaplaceOperator laplacian = blurs.laplacian();
    if (!filter_) make_filter(laplacian);
    const auto run = [&](const Signal& values) { return inverse_ ? filter_->adjoint(values) : filter_->apply(values); };
    MPI_Comm all = laplacian.ranks().all();
    if (reduced(std::isfinite((signal * 0).sum()) ? 0 : 1, MPI_MAX, all) == 0) return run(signal);

    Signal bridged = signal;
    const bool by_cells = on_any_rank(has_partial_rows(signal), all);
    for (Index c = 0, width = by_cells ? 1 : signal.cols(); c < signal.cols(); c += width) {
      Signal some = signal.middleCols(c, width);
      fill_holes(blurs, some, SpaceView(Euclidean()));
      bridged.middleCols(c, width) = some;
    }
    Signal result = run(bridged.isFinite().select(bridged, 0));
    for (Index c = 0; c < result.cols(); ++c)
      result.col(c) += 0 * (fill ? bridged : signal).col(inverse_ ? c * bands_ : c / bands_);
    return result;
  }

  std::string summary() const {
    return fmt::format("{}{} by a polynomial of degree {}, to within {:.1g}", inverse_ ? "the inverse of " : "", name_,
                       filter_->degree(), error_);
  }

 private:
  std::vector<Response> responses(double bound) const {
    return table_.size() > 0 ? tabulated_responses(table_) : named_responses(name_, bound);
  }

  static double largest_gain(const std::vector<Response>& bank, double bound) {
    double largest = 0;
    for (int k = 0; k <= 1000; ++k) {
      for (const Response& gain : bank) largest = std::max(largest, std::abs(gain(bound * k / 1000)));
    }
    return largest;
  }

  /// The height of a peak in the table that is too narrow for the polynomial's samples to have met it.
  double unseen_step(double bound) const {
    const Index gains = table_.cols() - 1;
    double step = 0;
    for (Index r = 1; r + 1 < table_.rows() && table_(r, 0) <= bound; ++r) {
      if (table_(r + 1, 0) - table_(r - 1, 0) > 2e-4 * bound) continue;
      const auto rise = [&](Index other) { return (table_.row(r) - table_.row(other)).tail(gains); };
      step = std::max(step, (rise(r - 1) * rise(r + 1)).max(0).sqrt().maxCoeff());
    }
    return step;
  }

  void make_filter(const LaplaceOperator& laplacian) {
    const double bound = eigenvalue_bound(laplacian);
    const std::vector<Response> bank = inverse_ ? dual_bank(responses(bound)) : responses(bound);
    filter_.emplace(laplacian, bank, options_);
    call_.job.solvers = {"polynomial"};
    call_.report(call_.options.degree, std::int64_t{filter_->degree()});
    Record& measures = call_.result.measures;
    measures.set("bands", bands_);
    measures.set("eigenvalue_bound", bound);
    measures.set("polynomial_error", error_ = std::max(filter_->error(), unseen_step(bound)));

    const double largest = largest_gain(bank, bound),
                 magnified = inverse_ ? largest * largest_gain(responses(bound), bound) : 1;
    if (magnified > 1e4)
      throw InputError(
          fmt::format("{} cannot be undone: its weakest gain is {:.1g} of its strongest, which rounding hides", name_,
                      1 / magnified));
    if (magnified > 100) call_.warn(fmt::format("undoing {} magnifies errors up to {:.0f} times", name_, magnified));
    if (error_ > 5e-3 * largest && options_.degree == 0) {
      call_.warn(
          fmt::format("the response is too steep for a polynomial on the eigenvalues up to {:.4g}, so a gain may "
                      "be off by {:.2g}: give it wider transitions",
                      bound, error_));
    }
    if (table_.size() > 0 && table_(table_.rows() - 1, 0) < 0.6 * bound) {
      call_.warn(fmt::format("{} ends at {:.4g}, but eigenvalues may reach {:.4g}: those beyond get its last gain",
                             name_, table_(table_.rows() - 1, 0), bound));
    }
  }

  Call& call_;
  std::string name_;
  bool inverse_;
  SpectralOptions options_;
  /// Empty for a named response.
  Signal table_;
  Index bands_ = 1;
  double error_ = 0;
  std::optional<SpectralFilter> filter_;
};

}  // namespace

void run::filter_by_response(const Dataset& data, Call& call) {
  ResponseCall response(call);
  call.gives_table = response.is_bank();
  if (call.changes && response.is_bank())
    throw InputError("--report does not apply to a bank of filters, whose result has other columns than its input");
  const std::unique_ptr<DistributedSignal> signal = distribute(data, call, Method::blur);
  if (!signal->settings.space.is_flat() && !signal->settings.space.is(RangeKind::linear))
    throw InputError(
        "--response takes plain numbers: for directions or angles, filter their components with --range box");
  if (response.is_bank()) {
    on_root(call.world, [&] {
      if (!call.out.empty()) signal->scalars()->check(call.out, false);
    });
    const DistributedSignal::Part part = signal->scatter();
    call.enter(Stage::filter);
    Signal bands = signal->gather(response.apply(part.blurs, part.signal, signal->settings.fill));
    call.close_job(false);
    call.result.elements = signal->elements;
    on_root(call.world, [&] {
      call.give(scalar_data(signal->scalars(), {call.options.inverse ? "value" : "band", std::move(bands)}));
    });
  } else {
    signal->linear_filter = [&](const Blurs& blurs, const Signal& values) {
      return response.apply(blurs, values, signal->settings.fill);
    };
    signal->filter();
  }
  call.summarise(fmt::format("{} {}, {}", signal->elements, signal->elements_name, response.summary()));
}

}  // namespace selvage::detail
