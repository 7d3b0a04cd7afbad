#include "domains/texture.hpp"
#include "operations.hpp"
#include "signals/distributed_signal.hpp"

namespace selvage::detail {

void run::filter(const Dataset& data, Call& call) {
  const Method method = call.resolve(call.options.method, Method::bilateral);
  if (call.options.mesh && call.choose(call.options.blur, {"heat", "mipmap"}) == 1)
    return filter_by_mipmap(data, call, method);
  distribute(data, call, method)->filter();
}

}  // namespace selvage::detail
