#include <selvage/detail/overlap.hpp>

#include <array>

namespace selvage::detail {
namespace {

/// The links between the components of different ranks, on every rank. A component's label is `first_label` plus its
/// lowest element.
Signal component_links(Components& joined, Index size, Index first_label, const Overlap& overlap) {
  std::vector<Index> labels(size);
  std::vector<std::uint8_t> has_own(size);
  for (int x = 0; x < size; ++x) {
    labels[x] = first_label + joined.first(x);
    if (overlap.owns(x)) has_own[joined.first(x)] = 1;
  }
  overlap.update(labels);
  std::vector<std::array<double, 2>> links;
  for (const int x : overlap.ghosts()) {
    if (has_own[joined.first(x)] != 0) links.push_back({double(first_label + joined.first(x)), double(labels[x])});
  }
  std::ranges::sort(links);
  links.erase(std::unique(links.begin(), links.end()), links.end());
  Signal rows(std::ssize(links), 2);
  for (Index k = 0; k < rows.rows(); ++k) rows.row(k) << links[k][0], links[k][1];
  return all_gather(rows, overlap.comm());
}

}  // namespace

RowCopy::RowCopy(std::span<const Request> requests, std::span<const Index> numbers, MPI_Comm comm) {
  std::vector<int> owners;
  std::vector<Index> wanted;
  for (const Request& request : requests) {
    targets_.push_back(request.target);
    owners.push_back(request.owner);
    wanted.push_back(request.number);
  }
  exchange_ = Redistribution(owners, comm);
  auto next = numbers.begin();
  for (const Index number : exchange_.forward(wanted)) {
    if (next == numbers.end() || *next != number) next = std::ranges::lower_bound(numbers, number);
    sources_.push_back(int(next++ - numbers.begin()));
  }
}

Overlap::Overlap(std::vector<Index> numbers, std::vector<int> owners, MPI_Comm comm)
    : comm_(comm), rank_(rank_in(comm)), numbers_(std::move(numbers)), owners_(std::move(owners)) {
  std::vector<RowCopy::Request> ghosts;
  for (int x = 0; x < std::ssize(owners_); ++x) {
    if (owners_[x] != rank_) ghosts.push_back({x, owners_[x], numbers_[x]});
  }
  update_ = RowCopy(ghosts, numbers_, comm);
}

Index Overlap::find(Index number) const {
  if (is_whole()) return number;
  const auto found = std::ranges::lower_bound(numbers_, number);
  return found != numbers_.end() && *found == number ? found - numbers_.begin() : -1;
}

Pieces::Pieces(Components joined, Index size, const Overlap& overlap) : comm_(overlap.comm()), piece_of_(size, -1) {
  if (!overlap.is_whole()) {
    const Index first_label = offsets(size, comm_)[rank_in(comm_)];
    const Signal links = component_links(joined, size, first_label, overlap);
    std::vector<double> labels(links.data(), links.data() + links.size());
    std::ranges::sort(labels);
    labels.erase(std::unique(labels.begin(), labels.end()), labels.end());
    const auto place = [&](double label) { return int(std::ranges::lower_bound(labels, label) - labels.begin()); };
    Components linked(labels.size());
    for (const auto link : links.rowwise()) linked.join(place(link[0]), place(link[1]));
    std::vector<int> pieces(labels.size());
    for (int k = 0; k < std::ssize(labels); ++k) {
      pieces[k] = linked.first(k) == k ? spanning_++ : pieces[linked.first(k)];
      if (const Index x = Index(labels[k]) - first_label; x >= 0 && x < size) piece_of_[x] = pieces[k];
    }
  }
  size_ = spanning_;
  for (int x = 0; x < size; ++x) {
    if (piece_of_[x] < 0) piece_of_[x] = joined.first(x) == x ? size_++ : piece_of_[joined.first(x)];
  }
}

void Pieces::reduce(Signal& rows, MPI_Op operation) const {
  detail::reduce({rows.data(), std::size_t(spanning_ * rows.cols())}, operation, comm_);
}

}  // namespace selvage::detail
