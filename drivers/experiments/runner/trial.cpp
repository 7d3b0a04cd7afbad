#include "trial.hpp"

#include <fmt/format.h>
#include <cstdlib>

#include <selvage/error.hpp>
#include <selvage/outcome.hpp>

namespace selvage::detail::experiments {

ScratchFolder::ScratchFolder() {
  std::string name = std::filesystem::absolute(std::filesystem::temp_directory_path() / "selvage-XXXXXX");
  if (mkdtemp(name.data()) == nullptr) throw Error(fmt::format("{}: cannot create a temporary folder", name));
  path_ = name;
}

ScratchFolder::~ScratchFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

void try_out(Invocation call, int threads) {
  std::atomic<bool> has_begun = false;
  call.environment = {.progress = [&](double done) { has_begun = has_begun || done > 0; }, .stop = &has_begun};
  call.settings.erase("domain-parts");
  try {
    call(Ranks::solo(threads));
  } catch (const InputError&) {
    throw;
  } catch (const Error&) {
    if (!has_begun) throw;
  }
}

std::string option_refused_in(std::string_view error) {
  const std::size_t end = error.find(' ');
  const bool fits =
      error.starts_with("--") && end != std::string_view::npos && error.substr(end).starts_with(" does not apply to ");
  return fits ? std::string(error.substr(2, end - 2)) : "";
}

Likeness make_stand_in(const Invocation& call, const Subject& before, const Subject& after) {
  namespace fs = std::filesystem;
  const std::string& out = call.files[1];
  if (fs::exists(out)) return Likeness::close;
  const Settings& settings = call.settings;
  const bool is_table = after.signal == out;
  const std::string& source = is_table ? before.signal : before.domain;
  const Outcome made = Outcome::of([&] {
    if (source.empty()) {
      const std::string on = settings.contains("on") ? settings.at("on") : "";
      write_signal(out, Table{Dataset(before.domain).field(settings.at("signal"), on)});
    } else if (extension_of(source) == extension_of(out) && files_holding(source) == std::vector<fs::path>{source}) {
      fs::create_symlink(fs::absolute(source), out);
    } else {
      write(out, read(source, Ranks::solo()), Ranks::solo());
    }
  });
  if (made.status != 0) return Likeness::none;
  // These can add fields, or change the number of elements or of columns.
  const bool reshapes =
      std::ranges::any_of(std::array{"guide", "outliers", "drop-missing", "response", "knn", "columns"},
                          [&](const char* key) { return settings.contains(key); });
  return reshapes || (!is_table && settings.contains("signal")) ? Likeness::loose : Likeness::close;
}

}  // namespace selvage::detail::experiments
