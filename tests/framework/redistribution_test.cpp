#include <catch2/catch.hpp>

#include <selvage/detail/redistribution.hpp>
#include <selvage/ranks.hpp>

using namespace selvage;

TEST_CASE("rows reach their ranks in order, and come back to their places", "[mpi][parts]") {
  const Ranks ranks;
  const int size = ranks.size(), rank = ranks.rank();
  // The root rank sends nothing, unless it is alone.
  const int count = size == 1 ? 7 : 7 * rank;
  std::vector<int> destinations;
  Signal rows(count, 2);
  for (int k = 0; k < count; ++k) {
    destinations.push_back((k * k + rank) % size);
    rows.row(k) << 100 * rank + k, destinations[k];
  }
  const detail::Redistribution exchange(destinations, ranks.all());
  const Signal received = exchange.forward(rows);
  CHECK(detail::reduced(double(received.rows() - count), MPI_SUM, ranks.all()) == 0);
  CHECK((received.col(1) == rank).all());
  CHECK(std::is_sorted(received.col(0).begin(), received.col(0).end()));
  CHECK((exchange.backward(received) == rows).all());
  CHECK(exchange.backward(exchange.forward(destinations)) == destinations);
}

TEST_CASE("rows of other ranks are looked up by their numbers", "[mpi][parts]") {
  const Ranks ranks;
  const std::vector<Index> starts = detail::offsets(ranks.rank() == 1 ? 0 : 5, ranks.all());
  std::vector<Index> squares;
  for (Index row = starts[ranks.rank()]; row < starts[ranks.rank() + 1]; ++row) squares.push_back(row * row);
  const Index last = starts.back() - 1;
  const detail::RowLookup lookup(std::vector<Index>{last, 2, last, 0}, starts, ranks.all());
  CHECK(lookup(squares) == std::vector<Index>{last * last, 4, last * last, 0});
}
