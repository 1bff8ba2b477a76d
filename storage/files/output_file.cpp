#include "storage/files/output_file.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <optional>

#include "storage/files/bytes.h"

namespace kleene::engine {
namespace {

constexpr std::size_t written_block = std::size_t{64} << 10;

// A name such as /dev/stdout, which stands for a file that is already open.
bool names_a_descriptor(std::string_view path) {
  return path.starts_with("/dev/std") || path.starts_with("/dev/fd/") ||
         path.starts_with("/proc/self/fd/");
}

int open_directly(const std::string& path) {
  // A copy shares the offset, so this text and the process's own do not overwrite each other.
  if (path == "/dev/stdout") return fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0);
  return open(path.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC);
}

}  // namespace

struct OutputFile::State {
  explicit State(std::string name) : path(std::move(name)) {}
  State(const State&) = delete;
  State& operator=(const State&) = delete;
  ~State() {
    if (gzip) deflateEnd(&*gzip);
    if (descriptor >= 0) ::close(descriptor);
    if (!temporary.empty()) unlink(temporary.c_str());
  }

  // A file with no name leaves nothing behind if the process is killed.
  void open_temporary() {
    std::error_code ignored;
    target = std::filesystem::canonical(path, ignored);
    if (target.empty()) target = std::filesystem::absolute(path, ignored);
    if (access("/proc/self/fd", X_OK) == 0) {
      descriptor = open(target.parent_path().c_str(), O_WRONLY | O_TMPFILE | O_CLOEXEC, 0666);
    }
    is_unnamed = descriptor >= 0;
    if (is_unnamed) return;
    name_temporary([&](const char* name) {
      return descriptor = open(name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    });
  }

  // Tries names until `create`, a system call, finds one free.
  void name_temporary(FunctionRef<int(const char*)> create) {
    for (int attempt = 0; temporary.empty(); ++attempt) {
      const std::filesystem::path name =
          target.parent_path() /
          fmt::format(".kleene-{}-{:x}-{}.tmp", getpid(), std::hash<std::string>()(path), attempt);
      if (create(name.c_str()) >= 0) {
        temporary = name;
      } else if (errno != EEXIST) {
        throw file_error("create", path);
      }
    }
  }

  void write_fully(std::string_view bytes) const {
    while (!bytes.empty()) {
      const ssize_t count = ::write(descriptor, bytes.data(), bytes.size());
      if (count >= 0) {
        bytes.remove_prefix(count);
      } else if (errno != EINTR) {
        throw file_error("write to", path);
      }
    }
  }

  void drain(bool last) {
    if (gzip) {
      std::array<char, 8192> block;
      gzip->next_in = reinterpret_cast<Bytef*>(pending.data());
      gzip->avail_in = pending.size();
      do {
        gzip->next_out = reinterpret_cast<Bytef*>(block.data());
        gzip->avail_out = block.size();
        deflate(&*gzip, last ? Z_FINISH : Z_NO_FLUSH);
        write_fully({block.data(), block.size() - gzip->avail_out});
      } while (gzip->avail_out == 0);
    } else {
      write_fully(pending);
    }
    pending.clear();
  }

  std::string path;
  std::filesystem::path target;     // `path`, with links followed.
  std::filesystem::path temporary;  // Its name, while it has one.
  int descriptor = -1;
  bool is_unnamed = false;
  std::optional<z_stream> gzip;
  std::string pending;
};

OutputFile::OutputFile(std::string path, bool gzip)
    : state_(std::make_unique<State>(std::move(path))) {
  const char* const name = state_->path.c_str();
  struct stat old{};
  const bool exists = stat(name, &old) == 0;
  if (exists && (!S_ISREG(old.st_mode) || names_a_descriptor(name))) {
    state_->descriptor = open_directly(state_->path);
    if (state_->descriptor < 0) throw file_error("open", name);
  } else {
    if (exists && access(name, W_OK) != 0) throw file_error("open", name);
    state_->open_temporary();
    if (exists) fchmod(state_->descriptor, old.st_mode & ACCESSPERMS);
  }
  constexpr int gzip_window = MAX_WBITS + 16;
  if (gzip && deflateInit2(&state_->gzip.emplace(), Z_BEST_SPEED, Z_DEFLATED, gzip_window,
                           MAX_MEM_LEVEL, Z_DEFAULT_STRATEGY) != Z_OK) {
    throw std::bad_alloc();
  }
}

OutputFile::~OutputFile() = default;

void OutputFile::write(std::string_view bytes) {
  if (!state_->gzip && bytes.size() >= written_block) {
    state_->drain(false);
    return state_->write_fully(bytes);
  }
  state_->pending += bytes;
  if (state_->pending.size() >= written_block) state_->drain(false);
}

void OutputFile::close() {
  if (state_->descriptor < 0) return;
  state_->drain(true);
  if (state_->is_unnamed) {
    const std::string link = fmt::format("/proc/self/fd/{}", state_->descriptor);
    state_->name_temporary([&](const char* name) {
      return linkat(AT_FDCWD, link.c_str(), AT_FDCWD, name, AT_SYMLINK_FOLLOW);
    });
  }
  if (::close(std::exchange(state_->descriptor, -1)) != 0) throw file_error("close", state_->path);
}

void OutputFile::commit() {
  close();
  if (state_->temporary.empty()) return;
  if (std::rename(state_->temporary.c_str(), state_->target.c_str()) != 0) {
    throw file_error("replace", state_->path);
  }
  state_->temporary.clear();
}

}  // namespace kleene::engine
