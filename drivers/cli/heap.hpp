#pragma once

namespace selvage::cli {

/// Sets the allocator up for a process in which large arrays come and go by the dozen. Call it first.
void prepare_heap();

/// Hands freed memory back to the system. A rank that has dealt out a whole domain has much that it will not need
/// again.
void release_free_memory();

}  // namespace selvage::cli
