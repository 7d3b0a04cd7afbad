#include <fmt/format.h>
#include <cmath>

#include <selvage/detail/image_slabs.hpp>
#include <selvage/error.hpp>

#include "gzip.hpp"
#include "slab_encoder.hpp"

namespace selvage::detail {

class ImageWriter::Work {
 public:
  Work(std::filesystem::path file, const Shape& shape, std::shared_ptr<const StoredImage> source,
       std::optional<Ranks> ranks)
      : file_(std::move(file)), source_(std::move(source)), ranks_(std::move(ranks)) {
    together([&] {
      form_ = output_form(file_, {.grid = shape.grid, .frames = shape.frames, .channels = shape.channels},
                          source_ ? &source_->form : nullptr);
      if (rank() != 0) return;
      check_writable(file_);
      in_place_ = image_codec(form_.header.format).save == nullptr && !form_.gzip && !is_stream(file_);
    });
    if (ranks_) broadcast_bytes(std::as_writable_bytes(std::span(&in_place_, 1)), 0, ranks_->all());
  }

  void write(Index frame, const Share& layers, const Signal& values) {
    together([&] { check_slab(frame, layers, values); });
    if (form_.type_is_open) fit_type(values);
    if (in_place_) {
      write_in_place(frame, layers, values);
    } else {
      gather(frame, layers, values);
    }
    ++frames_written_;
  }

  std::vector<std::string> finish() {
    together([&] {
      if (ended_ || frames_written_ != form_.header.frames) {
        throw Error(fmt::format("{}: cannot finish after {} of {} frames, or twice", file_.string(), frames_written_,
                                form_.header.frames));
      }
      if (draft_ && rank() != 0) draft_->flush();
    });
    note_altered_values();
    together([&] {
      if (rank() != 0) return;
      in_place_ ? draft_->publish() : write_gathered();
    });
    end();
    return rank() == 0 ? form_.lost : std::vector<std::string>{};
  }

 private:
  int rank() const { return ranks_ ? ranks_->rank() : 0; }
  int parts() const { return ranks_ ? ranks_->parts() : 1; }
  /// The ranks of the first sample group come first, so that each one's rank is its part.
  bool writes() const { return rank() < parts(); }
  Share share_of(int part) const { return {form_.header.grid.layers(), part, parts()}; }
  SlabEncoder encoder() { return {form_, source_.get(), counts_}; }

  void end() {
    ended_ = true;
    draft_.reset();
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

  void check_slab(Index frame, const Share& layers, const Signal& values) const {
    const ImageHeader& header = form_.header;
    if (ended_ || frame != frames_written_ || frame >= header.frames) {
      throw Error(fmt::format("{}: frame {} comes out of turn", file_.string(), frame));
    }
    const Share own = share_of(rank() % parts());
    const Index rows = own.size() * header.grid.layer_size();
    if (!writes() || (layers.begin == own.begin && layers.end == own.end && values.rows() == rows &&
                      (rows == 0 || values.cols() == header.channels)))
      return;
    refuse(file_, fmt::format("layers {} to {} take {}x{} values, but {}x{} came for layers {} to {}", own.begin,
                              own.end, rows, header.channels, values.rows(), values.cols(), layers.begin, layers.end));
  }

  void fit_type(const Signal& values) {
    std::array<double, 2> greatest{-HUGE_VAL, -HUGE_VAL};  // of −value and of value; std::max passes over a NaN
    for (const double value : std::span(values.data(), writes() ? values.size() : 0)) {
      greatest = {std::max(greatest[0], -value), std::max(greatest[1], value)};
    }
    if (ranks_) reduce(greatest, MPI_MAX, ranks_->all());
    together([&] { fit_picture_type(file_, form_, -greatest[0], greatest[1]); });
  }

  /// A shared draft has a name, which a kill would leave behind, so it is made as late as can be.
  void open_draft() {
    std::string name;
    together([&] {
      if (rank() != 0) return;
      draft_.emplace(file_, parts() > 1);
      draft_->append(form_.prefix);
      draft_->resize(form_.layout.end);
      if (parts() > 1) draft_->flush();
      name = draft_->name();
    });
    if (parts() == 1) return;
    broadcast(name, 0, ranks_->all());
    together([&] {
      if (rank() != 0 && writes()) draft_.emplace(file_, std::filesystem::path(name));
    });
  }

  void write_in_place(Index frame, const Share& layers, const Signal& values) {
    if (frame == 0) open_draft();
    together([&] {
      if (!writes()) return;
      std::string buffer;
      encoder().encode(frame, layers, values, Gaps::short_ones, [&](const Piece& piece, const auto& fill) {
        buffer.resize(piece.size);
        if (piece.has_gaps) draft_->read(piece.offset, buffer);
        fill(buffer.data());
        draft_->write(piece.offset, buffer);
      });
    });
  }

  /// Everything is encoded before the first message, so that no rank fails while another waits for it.
  void gather(Index frame, const Share& layers, const Signal& values) {
    const Index channels = axis_length(form_.header, Axis::channel);
    together([&] {
      if (!writes()) return;
      if (rank() == 0 && frame == 0) gathered_ = form_.prefix;
      gathered_.resize(rank() == 0 ? form_.layout.end : values.rows() * channels * size_of(form_.layout.coding.type));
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
      for_each_piece(form_.layout, {frame, share_of(part), channels}, Gaps::none, [&](const Piece& piece) {
        if (rank() == 0) return exchange_bytes({}, part, bytes.subspan(piece.offset, piece.size), part, ranks_->all());
        exchange_bytes(bytes.subspan(sent, piece.size), 0, {}, 0, ranks_->all());
        sent += piece.size;
      });
    }
  }

  void write_gathered() {
    if (const auto save = image_codec(form_.header.format).save) return save(file_, form_, std::move(gathered_));
    TemporaryFile out(file_);
    form_.gzip ? append_gzip(out, gathered_) : out.append(gathered_);
    out.publish();
  }

  void note_altered_values() {
    std::array counts{double(counts_.rounded), double(counts_.clamped), double(counts_.missing)};
    if (ranks_) reduce(counts, MPI_SUM, ranks_->all());
    const auto [rounded, clamped, missing] = counts;
    const NumberCoding& coding = form_.layout.coding;
    // A file that keeps its own format is expected to round, and a change of scale has been reported as that.
    const bool converted = !source_ || source_->form.header.format != form_.header.format;
    if (rounded > 0 && converted && !coding.is_scaled()) form_.lost.emplace_back("fractions");
    if (clamped > 0) form_.lost.push_back(fmt::format("values out of range ({} clamped)", clamped));
    const double stand_in = std::isnan(coding.missing) ? 0 : coding.missing;
    if (missing > 0) form_.lost.push_back(fmt::format("NaN ({} stored as {})", missing, stand_in));
  }

  std::filesystem::path file_;
  std::shared_ptr<const StoredImage> source_;
  std::optional<Ranks> ranks_;
  ImageForm form_;
  /// Whether the ranks write straight into the draft. If not, rank 0 gathers all the stored numbers.
  bool in_place_ = false;
  std::optional<TemporaryFile> draft_;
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

void ImageWriter::write(Index frame, const Share& layers, const Signal& values) { work_->write(frame, layers, values); }

std::vector<std::string> ImageWriter::finish() { return work_->finish(); }

}  // namespace selvage::detail
