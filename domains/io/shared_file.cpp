#include <selvage/detail/shared_file.hpp>

#include <fmt/format.h>
#include <array>

#include <selvage/detail/collectives.hpp>

namespace selvage::detail {
namespace {

/// Zero if the file cannot be read at any offset.
std::size_t digest_of_ends(const std::filesystem::path& file) try {
  if (!std::filesystem::is_regular_file(file)) return 0;
  const InputFile input(file);
  std::string end(std::min<std::size_t>(input.size(), 1 << 16), '\0');
  input.read(input.size() - end.size(), end);
  return std::hash<std::string>()(input.start(end.size()) + end + std::to_string(input.size())) | 1;
} catch (const std::exception&) {
  return 0;
}

/// Tells the other ranks the name of the root rank's temporary file.
std::string shared_name(const std::optional<TemporaryFile>& temporary, const Ranks& ranks) {
  std::string name = temporary ? std::filesystem::absolute(temporary->name()).string() : "";
  broadcast(name, 0, ranks.all());
  return name;
}

}  // namespace

bool all_ranks_can_read(const std::filesystem::path& file, const Ranks& ranks) {
  const std::size_t own = digest_of_ends(file);
  std::size_t roots = own;
  broadcast_value(roots, ranks.all());
  return on_all_ranks(own != 0 && own == roots, ranks.all());
}

bool all_ranks_can_write(const std::filesystem::path& file, const Ranks& ranks) {
  std::optional<TemporaryFile> trial;
  on_root(ranks, [&] {
    if (!is_stream(file)) trial.emplace(file, ranks.size() > 1);
  });
  std::error_code ignored;
  return on_all_ranks(
      ranks.size() == 1 ? trial.has_value() : std::filesystem::exists(shared_name(trial, ranks), ignored), ranks.all());
}

#ifdef MPIUNI_H

// PETSc's one-process MPI has no files, and there is never a second rank to need them.
struct SharedFile::Handle {
  Handle(const std::filesystem::path& /*file*/, const std::string& /*name*/, MPI_Comm /*comm*/) {}
  void check_open() const {}
  void write(std::size_t /*offset*/, std::string_view /*bytes*/) {}
  void read(std::size_t /*offset*/, std::span<char> /*bytes*/) {}
  void close() {}
};

#else

struct SharedFile::Handle {
  /// MPI counts in 32 bits.
  static constexpr std::size_t longest_piece = std::size_t{1} << 30;

  Handle(std::filesystem::path target, const std::string& name, MPI_Comm comm)
      : file(std::move(target)), opening(MPI_File_open(comm, name.c_str(), MPI_MODE_RDWR, MPI_INFO_NULL, &handle)) {}
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  ~Handle() {
    if (handle != MPI_FILE_NULL) MPI_File_close(&handle);
  }

  void check_open() const {
    if (opening != MPI_SUCCESS) refuse(file, "cannot write: every rank must see the same folder");
  }

  void require(int code) const {
    if (code == MPI_SUCCESS) return;
    std::array<char, MPI_MAX_ERROR_STRING> cause{};
    int length = 0;
    MPI_Error_string(code, cause.data(), &length);
    throw Error(fmt::format("{}: cannot write: {}", file.string(), cause.data()));
  }

  /// A full disk may show only in the count.
  template <class Transfer, class Byte>
  void transfer_all(const Transfer& transfer, std::size_t offset, std::span<Byte> bytes) const {
    for (std::size_t done = 0; done < bytes.size();) {
      MPI_Status status{};
      int count = static_cast<int>(std::min(longest_piece, bytes.size() - done));
      require(transfer(handle, MPI_Offset(offset) + MPI_Offset(done), bytes.data() + done, count, MPI_BYTE, &status));
      MPI_Get_count(&status, MPI_BYTE, &count);
      require(count > 0 ? MPI_SUCCESS : MPI_ERR_NO_SPACE);
      done += count;
    }
  }

  void write(std::size_t offset, std::string_view bytes) const {
    transfer_all(MPI_File_write_at, offset, std::span(bytes));
  }
  void read(std::size_t offset, std::span<char> bytes) const { transfer_all(MPI_File_read_at, offset, bytes); }

  void close() {
    const int synced = MPI_File_sync(handle);
    require(MPI_File_close(&handle));
    require(synced);
  }

  std::filesystem::path file;
  MPI_File handle = MPI_FILE_NULL;
  int opening;
};

#endif

SharedFile::SharedFile(const std::filesystem::path& file, std::string_view start, std::size_t size, Ranks ranks)
    : ranks_(std::move(ranks)) {
  on_root(ranks_, [&] {
    temporary_.emplace(file, ranks_.size() > 1);
    temporary_->append(start);
    temporary_->resize(std::max(size, start.size()));
    if (ranks_.size() > 1) temporary_->flush();
  });
  if (ranks_.size() == 1) return;
  const std::string name = shared_name(temporary_, ranks_);
  // A collective open that fails on some ranks only may leave the others waiting.
  if (std::error_code ignored; !on_all_ranks(std::filesystem::exists(name, ignored), ranks_.all()))
    refuse(file, "cannot write: every rank must see the same folder");
  handle_ = std::make_unique<Handle>(file, name, ranks_.all());
  ranks_.together([&] { handle_->check_open(); });
}

SharedFile::~SharedFile() = default;

void SharedFile::write(std::size_t offset, std::string_view bytes) {
  handle_ ? handle_->write(offset, bytes) : temporary_->write(offset, bytes);
}

void SharedFile::read(std::size_t offset, std::span<char> bytes) const {
  handle_ ? handle_->read(offset, bytes) : temporary_->read(offset, bytes);
}

void SharedFile::publish() {
  if (handle_) ranks_.together([&] { handle_->close(); });
  on_root(ranks_, [&] { temporary_->publish(); });
}

}  // namespace selvage::detail
