#include <fmt/format.h>
#include <cmath>

#include <selvage/detail/image_slabs.hpp>
#include <selvage/detail/shared_file.hpp>
#include <selvage/error.hpp>

#include "slab_encoder.hpp"

namespace selvage::detail {

class ImageWriter::Work {
 public:
  Work(std::filesystem::path file, const Shape& shape, std::shared_ptr<const StoredImage> source,
       std::optional<Ranks> ranks)
      : file_(std::move(file)), source_(std::move(source)), ranks_(std::move(ranks)) {
    together([&] {
      container_ = plan_output(file_, shape, source_ ? &source_->container : nullptr);
      if (rank() != 0) return;
      container_.check_target ? container_.check_target() : check_writable(file_);
      in_place_ = !container_.save && !container_.gzip && !is_stream(file_);
    });
    if (ranks_) broadcast_bytes(std::as_writable_bytes(std::span(&in_place_, 1)), 0, ranks_->all());
    if (in_place_ && parts() > 1) in_place_ = all_ranks_can_write(file_, *ranks_);
  }

  void write(Index frame, const BlockRange& layers, const Signal& values) {
    together([&] { check_slab(frame, layers, values); });
    if (container_.type_is_open) fit_type(values);
    if (in_place_) {
      write_in_place(frame, layers, values);
    } else {
      gather(frame, layers, values);
    }
    ++frames_written_;
  }

  std::vector<std::string> finish() {
    together([&] {
      if (ended_ || frames_written_ != container_.header.frames) {
        throw Error(fmt::format("{}: cannot finish after {} of {} frames, or twice", file_.string(), frames_written_,
                                container_.header.frames));
      }
    });
    note_stored_values();
    together([&] {
      if (temporary_) temporary_->publish();
      if (rank() == 0 && !in_place_) write_gathered();
    });
    end();
    return rank() == 0 ? container_.lost : std::vector<std::string>{};
  }

 private:
  int rank() const { return ranks_ ? ranks_->rank() : 0; }
  int parts() const { return ranks_ ? ranks_->parts() : 1; }
  /// Only the first sample group writes. Its ranks come first, so each one's rank is also its part.
  bool writes() const { return rank() < parts(); }
  BlockRange share_of(int part) const { return {container_.header.grid.layers(), part, parts()}; }
  SlabEncoder encoder() { return {container_, source_.get(), counts_}; }

  void end() {
    ended_ = true;
    temporary_.reset();
    std::string().swap(gathered_);
  }

  void together(const std::function<void()>& step) {
    try {
      ranks_ ? ranks_->together(step) : step();
    } catch (...) {
      end();
      throw;
    }
  }

  void check_slab(Index frame, const BlockRange& layers, const Signal& values) const {
    const ImageHeader& header = container_.header;
    if (ended_ || frame != frames_written_ || frame >= header.frames) {
      throw Error(fmt::format("{}: frame {} comes out of turn", file_.string(), frame));
    }
    const BlockRange own = share_of(rank() % parts());
    const Index rows = own.size() * header.grid.layer_size();
    if (!writes() || (layers.begin == own.begin && layers.end == own.end && values.rows() == rows &&
                      (rows == 0 || values.cols() == header.channels)))
      return;
    refuse(file_, fmt::format("layers {} to {} take {}x{} values, but {}x{} came for layers {} to {}", own.begin,
                              own.end, rows, header.channels, values.rows(), values.cols(), layers.begin, layers.end));
  }

  void fit_type(const Signal& values) {
    std::array<double, 2> greatest{-HUGE_VAL, -HUGE_VAL};  // of −value and of value; std::max skips a NaN
    for (const double value : std::span(values.data(), writes() ? values.size() : 0)) {
      greatest = {std::max(greatest[0], -value), std::max(greatest[1], value)};
    }
    if (ranks_) reduce(greatest, MPI_MAX, ranks_->all());
    together([&] { fit_picture_type(file_, container_, -greatest[0], greatest[1]); });
  }

  /// A shared temporary file has a name, which a kill would leave behind, so it is made as late as can be.
  void open_temporary_file() {
    together([&] {
      if (!writes()) return;
      temporary_.emplace(file_, container_.prefix, container_.layout.end,
                         parts() > 1 ? Ranks({.comm = ranks_->across_parts(), .threads = 1}) : Ranks::solo());
    });
  }

  void write_in_place(Index frame, const BlockRange& layers, const Signal& values) {
    if (frame == 0) open_temporary_file();
    together([&] {
      if (!writes()) return;
      std::string buffer;
      encoder().encode(frame, layers, values, Gaps::short_ones, [&](const Piece& piece, const auto& fill) {
        buffer.resize(piece.size);
        if (piece.has_gaps) temporary_->read(piece.offset, buffer);
        fill(buffer.data());
        temporary_->write(piece.offset, buffer);
      });
    });
  }

  /// Gathers the encoded slabs on the root rank. All is encoded before the first message, so that no rank fails while
  /// another waits for it.
  void gather(Index frame, const BlockRange& layers, const Signal& values) {
    const Index channels = axis_length(container_.header, Axis::channel);
    together([&] {
      if (!writes()) return;
      if (rank() == 0 && frame == 0) gathered_ = container_.prefix;
      gathered_.resize(rank() == 0 ? container_.layout.end
                                   : values.rows() * channels * size_of(container_.layout.coding.type));
      std::size_t filled = 0;
      encoder().encode(frame, layers, values, Gaps::none, [&](const Piece& piece, const auto& fill) {
        fill(&gathered_[rank() == 0 ? piece.offset : filled]);
        filled += piece.size;
      });
    });
    const auto bytes = std::as_writable_bytes(std::span(gathered_));
    for (int part = 1; part < parts(); ++part) {
      if (rank() != 0 && rank() != part) continue;
      std::size_t sent = 0;
      for_each_piece(container_.layout, {frame, share_of(part), channels}, Gaps::none, [&](const Piece& piece) {
        if (rank() == 0) return exchange_bytes({}, part, bytes.subspan(piece.offset, piece.size), part, ranks_->all());
        exchange_bytes(bytes.subspan(sent, piece.size), 0, {}, 0, ranks_->all());
        sent += piece.size;
      });
    }
  }

  void write_gathered() {
    container_.save ? container_.save(file_, container_, std::move(gathered_))
                    : save_bytes(file_, container_, gathered_);
  }

  void note_stored_values() {
    std::array counts{double(counts_.rounded), double(counts_.clamped), double(counts_.missing)};
    if (ranks_) reduce(counts, MPI_SUM, ranks_->all());
    const auto [rounded, clamped, missing] = counts;
    const NumberCoding& coding = container_.layout.coding;
    // A file that keeps its own format is expected to round, and a change of scale has been reported as that.
    const bool converted = !source_ || source_->container.header.format != container_.header.format;
    if (rounded > 0 && converted && !coding.is_scaled()) container_.lost.emplace_back("fractions");
    note_altered_values(container_.lost, clamped, missing, std::isnan(coding.missing) ? 0 : coding.missing);
  }

  std::filesystem::path file_;
  std::shared_ptr<const StoredImage> source_;
  std::optional<Ranks> ranks_;
  ImageContainer container_;
  /// Whether the ranks write straight into the temporary file. If not, the root rank gathers all the stored numbers.
  bool in_place_ = false;
  std::optional<SharedFile> temporary_;
  std::string gathered_;
  StoreCounts counts_;
  Index frames_written_ = 0;
  bool ended_ = false;
};

ImageWriter::ImageWriter(const std::filesystem::path& file, const Shape& shape,
                         std::shared_ptr<const ImageReader> source, const std::optional<Ranks>& ranks) {
  const auto reader = std::move(source);
  work_ = std::make_unique<Work>(file, shape, reader ? reader->stored_ : nullptr, ranks);
}

ImageWriter::ImageWriter(ImageWriter&&) noexcept = default;
ImageWriter& ImageWriter::operator=(ImageWriter&&) noexcept = default;
ImageWriter::~ImageWriter() = default;

void ImageWriter::write(Index frame, const BlockRange& layers, const Signal& values) {
  work_->write(frame, layers, values);
}

std::vector<std::string> ImageWriter::finish() { return work_->finish(); }

}  // namespace selvage::detail
