#pragma once

#include "domain_table.hpp"

/// What noise and compare do with plain values, whatever they live on.
namespace selvage::detail {

/// Resolves and reports the option `sigma`, whose percentage is of the span of the values.
Signal with_noise(const Signal& values, NoiseOptions& options, Call& call);
void summarise_value_noise(Call& call, std::string_view elements, const NoiseOptions& options);

/// The measures and the summary of compare(). Throws InputError if the shapes differ, or no entry is in both.
void tell_value_errors(const Signal& result, const Signal& reference, Call& call);

/// Whether it is a table or a .npy array.
bool holds_plain_values(const Dataset& data);
/// The numbers of such a dataset, without any column that names the rows.
Signal plain_values(const Dataset& data);

/// Throws InputError, which says what each of the two is.
[[noreturn]] void refuse_pair(const Dataset& first, const Dataset& second, const Call& call);

}  // namespace selvage::detail
