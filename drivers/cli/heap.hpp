#pragma once

namespace selvage::cli {

/// Sets the allocator up for a process in which large arrays come and go by the dozen. Call it first.
void prepare_heap();

}  // namespace selvage::cli
