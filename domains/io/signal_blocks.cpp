#include <selvage/detail/signal_blocks.hpp>

#include <selvage/detail/collectives.hpp>
#include <selvage/detail/npy.hpp>
#include <selvage/detail/shared_file.hpp>

namespace selvage::detail {
namespace {

std::optional<Signal> load_signal_block(const std::filesystem::path& file, const Ranks& ranks) try {
  const InputFile input(file);
  const NpyHeader header = parse_npy_header(file, input.start(1 << 16), input.size());
  const std::vector<std::size_t>& shape = header.shape;
  if (shape.empty() || shape.size() > 2 || shape.front() == 0 || shape.back() == 0) return std::nullopt;
  const auto rows = Index(shape[0]), columns = Index(shape.size() == 2 ? shape[1] : 1), item = Index(header.item_size);
  const BlockRange own(rows, ranks.rank(), ranks.size());
  Signal block(own.size(), columns);
  // In Fortran's order the block is a run in each column, and otherwise one run.
  const Index runs = header.fortran_order ? columns : 1, length = block.size() / runs;
  std::vector<char> bytes(length * item);
  for (Index run = 0; run < runs && length > 0; ++run) {
    input.read(header.data_offset + (run * rows + own.begin * columns / runs) * item, bytes);
    load_numbers(npy_coding(header), {length, item, runs}, bytes.data(), block.data() + run);
  }
  return block;
} catch (const InputError&) {
  return std::nullopt;
}

}  // namespace

std::optional<Signal> read_signal_block(const std::filesystem::path& file, const Ranks& ranks) {
  if (!all_ranks_can_read(file, ranks)) return std::nullopt;
  std::optional<Signal> block;
  ranks.together([&] { block = load_signal_block(file, ranks); });
  if (!on_all_ranks(bool(block), ranks.all())) block.reset();
  return block;
}

void write_signal_block(const std::filesystem::path& file, const Signal& block, const Ranks& ranks) {
  const std::vector<Index> starts = offsets(block.rows(), ranks.all());
  NpyHeader header{.shape = {std::size_t(starts.back())}};
  if (block.cols() != 1) header.shape.push_back(block.cols());
  const std::string start = format_npy_header(header);
  const std::size_t row_bytes = header.item_size * block.cols();
  SharedFile output(file, start, start.size() + starts.back() * row_bytes, ranks);
  ranks.together([&] {
    std::string bytes;
    bytes.reserve(block.rows() * row_bytes);
    for (const double value : std::span(block.data(), block.size()))
      append_number(bytes, value, NumberType::float64, header.order);
    output.write(start.size() + starts[ranks.rank()] * row_bytes, bytes);
  });
  output.publish();
}

}  // namespace selvage::detail
