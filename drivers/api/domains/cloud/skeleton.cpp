#include "cloud.hpp"

namespace selvage::detail {

void take_skeleton_options(Call& call) {
  const std::optional<std::filesystem::path>& out = call.options.write_skeleton;
  const Input& source = call.use(call.options.skeleton);
  if (!out) return;
  if (!source) throw InputError("--write-skeleton needs --skeleton auto");
  call.require_another_file("--write-skeleton", *call.use(out));
  check_skeleton_output(*out);
}

Skeleton find_skeleton(const Call& call, const Points& points) {
  const Input& source = call.options.skeleton;
  if (!source) return {};
  return source.name() == "auto" ? curve_skeleton(points) : load(dataset_of(source), read_skeleton);
}

void give_skeleton(Call& call, const Skeleton& skeleton) {
  if (!call.options.skeleton) return;
  const auto shared = std::make_shared<Skeleton>(skeleton);
  call.result.skeleton = result_data(shared, {}, [shared](const std::filesystem::path& file) {
    write_skeleton(file, *shared);
    return Losses();
  });
  call.write_data(call.options.write_skeleton.value_or(""), call.result.skeleton);
}

}  // namespace selvage::detail
