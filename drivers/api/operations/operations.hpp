#pragma once

#include <selvage/detail/call.hpp>

/// The operations, on a call that has been made for them. Each completes the call's result, and is collective.
namespace selvage::detail::run {

void denoise(const Dataset& data, Call& call);
/// For filter and enhance.
void filter(const Dataset& data, Call& call);
/// The same with the option `response`.
void filter_by_response(const Dataset& data, Call& call);
void spectrum(const Dataset& data, Call& call);
void histogram(const Dataset& data, Call& call);
void kernel(const Dataset& data, Call& call);
void add_noise(const Dataset& data, Call& call);
void compare(const Dataset& result, const Dataset& reference, Call& call);
void render(const Dataset& data, Call& call);
void info(const Dataset& data, Call& call);

}  // namespace selvage::detail::run
