#include "codec.hpp"

namespace selvage::detail {

std::span<const Codec> codecs() { return {}; }

}  // namespace selvage::detail
