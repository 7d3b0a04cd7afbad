#include "vtu_coding.hpp"

#include <fmt/format.h>
#include <utility>

#include <selvage/detail/base64.hpp>
#include <selvage/error.hpp>

namespace selvage::detail {
namespace {

/// Reads bytes from raw data or base64. Some writers pad the base64 between the header and the data, and some do not.
struct VtuStream {
  std::string take(double wanted) {
    if (wanted > double(text.size() - position + spare.size())) throw InputError("its data is cut off");
    const auto size = std::size_t(wanted);
    if (!base64) return std::string(text.substr(std::exchange(position, position + size), size));
    std::string bytes = std::move(spare);
    while (bytes.size() < size) decode_base64_group(text, position, bytes);
    spare = bytes.substr(size);
    bytes.resize(size);
    return bytes;
  }

  std::string_view text;
  std::size_t& position;
  bool base64;
  std::string spare = {};
};

}  // namespace

std::string VtuCoding::encode(std::string_view data) const {
  std::string head, body;
  const auto put = [&](std::size_t size) {
    if (nearest_in(header, double(size)) != double(size)) throw InputError("an array is too large for a UInt32 header");
    append_number(head, double(size), header, order);
  };
  if (compressor == nullptr) {
    put(data.size());
    head += data;
    return base64 ? to_base64(head) : head;
  }
  constexpr std::size_t block_size = 1 << 15;
  put((data.size() + block_size - 1) / block_size);
  put(block_size);
  put(data.size() % block_size);
  for (std::size_t start = 0; start < data.size(); start += block_size) {
    const std::string packed = compressor->pack(data.substr(start, block_size));
    if (packed.empty()) throw Error("an array could not be compressed");
    put(packed.size());
    body += packed;
  }
  return base64 ? to_base64(head) + to_base64(body) : head + body;
}

std::string VtuCoding::decode(std::string_view text, std::size_t& position, double size) const {
  VtuStream stream{text, position, base64};
  const std::size_t width = size_of(header);
  const auto next = [&] { return load_number(stream.take(double(width)).data(), header, order); };
  const auto require_size = [&](double found) {
    if (found != size) throw InputError(fmt::format("it has {:.0f} bytes, but should have {:.0f}", found, size));
  };
  if (compressor == nullptr) {
    require_size(next());
    return stream.take(size);
  }
  const double blocks = next(), block_size = next(), rest = next(), last_size = rest == 0 ? block_size : rest;
  require_size(blocks == 0 ? 0 : (blocks - 1) * block_size + last_size);
  const std::string sizes = stream.take(blocks * double(width));
  std::string data;
  for (std::size_t k = 0; k < sizes.size(); k += width) {
    const std::string packed = stream.take(load_number(&sizes[k], header, order));
    const double wanted = k + width == sizes.size() ? last_size : block_size;
    if (wanted > compressor->best_ratio * double(packed.size())) throw InputError("its compressed data is damaged");
    const std::size_t start = data.size();
    data.resize(start + std::size_t(wanted));
    if (!compressor->unpack(packed, std::span(data).subspan(start))) throw InputError("its compressed data is damaged");
  }
  return data;
}

}  // namespace selvage::detail
