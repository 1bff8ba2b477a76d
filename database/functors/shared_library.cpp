#include "database/functors/shared_library.h"

#include <dlfcn.h>
#include <fmt/core.h>
#include <fmt/format.h>

#include <filesystem>

#include <link.h>
#include "values/error.h"

namespace kleene::engine::inline database {
namespace {

// A path with no slash makes the system search.
std::string library_path(const std::string& name, const std::vector<std::string>& directories) {
  if (name.find('/') != std::string::npos) return name;
  std::string file = "lib" + name + ".so";
  for (const std::string& directory : directories) {
    const auto path = std::filesystem::path(directory.empty() ? "." : directory) / file;
    std::error_code ignored;
    if (std::filesystem::exists(path, ignored)) return path;
  }
  return file;
}

}  // namespace

// Every symbol is bound at once, since one that proved missing in a call would end the process.
SharedLibrary::SharedLibrary(const std::string& name, const std::vector<std::string>& directories)
    : path_(library_path(name, directories)),
      handle_(dlopen(path_.c_str(), RTLD_NOW | RTLD_LOCAL), dlclose) {
  if (handle_ != nullptr) return;
  Error error(sqlstate::undefined_file, fmt::format("cannot load the functor library {}", path_));
  error.detail = dlerror();
  if (path_.find('/') == std::string::npos) {
    error.hint = fmt::format(
        "It was sought in \"{}\" and on LD_LIBRARY_PATH. -L adds a directory, and -l names a "
        "library.",
        fmt::join(directories, "\", \""));
  }
  throw std::move(error);
}

void* SharedLibrary::find(const std::string& symbol) const {
  void* const address = dlsym(handle_.get(), symbol.c_str());
  Dl_info place{};
  void* entry = nullptr;
  const bool is_data = address != nullptr &&
                       dladdr1(address, &place, &entry, RTLD_DL_SYMENT) != 0 && entry != nullptr &&
                       ELF64_ST_TYPE(static_cast<const ElfW(Sym)*>(entry)->st_info) == STT_OBJECT;
  return is_data ? nullptr : address;
}

bool is_defined_beside(const void* address, const char* symbol) {
  Dl_info code{};
  if (dladdr(address, &code) == 0) return false;
  const std::unique_ptr<void, int (*)(void*)> file(dlopen(code.dli_fname, RTLD_NOW | RTLD_NOLOAD),
                                                   dlclose);
  Dl_info found{};
  return file != nullptr && dladdr(dlsym(file.get(), symbol), &found) != 0 &&
         found.dli_fbase == code.dli_fbase;
}

}  // namespace kleene::engine::inline database
