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

Skeleton find_skeleton(const Call& call, const Points& points, const LocalFrame& frame) {
  const Input& source = call.options.skeleton;
  if (!source) return {};
  if (source.name() == "auto") return curve_skeleton(points);
  const Skeleton given = load(dataset_of(source), read_skeleton);
  return {frame.to_local(given.nodes), given.edges};
}

void give_skeleton(Call& call, const Skeleton& skeleton, const LocalFrame& frame) {
  if (!call.options.skeleton) return;
  call.result.skeleton = Skeleton{frame.to_file(skeleton.nodes), skeleton.edges};
  call.write_data(call.options.write_skeleton.value_or(""), call.result.skeleton);
}

DomainEntry skeleton_domain() {
  const auto write = [](const std::filesystem::path& file, const Dataset& data) {
    write_skeleton(file, data.as<Skeleton>());
    return Losses();
  };
  return {.name = "skeleton",
          .noun = "a skeleton",
          .type = typeid(Skeleton),
          .read = read_shared<read_skeleton>,
          .write = write};
}

}  // namespace selvage::detail
