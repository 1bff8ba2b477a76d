#include "storage/os/file_lock.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <pthread.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <filesystem>
#include <mutex>
#include <set>
#include <system_error>
#include <thread>

#include "values/error.h"

namespace kleene::engine::inline storage {
namespace {

struct LockRange {
  off_t start;
  off_t length;  // Zero for no end.
};

// The writer holds the bytes that SQLite locks, which keeps other SQLite programs out too.
constexpr LockRange writer_bytes{0x4000'0000, 512};
constexpr LockRange change_bytes{0x4000'0000 + 512, 1};
constexpr LockRange reader_bytes{0x4000'0000 + 513, 1};
constexpr LockRange all_locked_bytes{0x4000'0000, 0};

// In a log. Its place tells other processes whose log it is.
LockRange log_owner_byte(const struct stat& database) {
  constexpr ino_t most_places = ino_t{1} << 62;
  return {0x8000'0000 + static_cast<off_t>(database.st_ino % most_places), 1};
}

struct flock lock_request(short type, LockRange range) {
  struct flock request{};
  request.l_type = type;
  request.l_whence = SEEK_SET;
  request.l_start = range.start;
  request.l_len = range.length;
  return request;
}

// It does not wait.
bool set_lock(int descriptor, short type, LockRange range) {
  const struct flock request = lock_request(type, range);
  return fcntl(descriptor, F_OFD_SETLK, &request) == 0;
}

bool is_held_by_another(int error) { return error == EAGAIN || error == EACCES || error == EINTR; }

// Where one of Kleene's locks on a file starts, if it has any.
std::optional<off_t> find_lock(const std::string& path) {
  struct stat status{};
  if (stat(path.c_str(), &status) != 0 || !S_ISREG(status.st_mode)) return std::nullopt;
  const Descriptor file = Descriptor::open(path, O_RDONLY | O_NONBLOCK);
  struct flock found = lock_request(F_WRLCK, all_locked_bytes);
  if (!file || fcntl(file.number(), F_OFD_GETLK, &found) != 0 || found.l_type == F_UNLCK ||
      found.l_start < all_locked_bytes.start) {
    return std::nullopt;
  }
  return found.l_start;
}

bool is_side_file_of(const std::string& database, const struct stat& file) {
  std::error_code ignored;
  const std::string real = std::filesystem::canonical(database, ignored);
  return std::ranges::any_of(side_file_endings, [&](std::string_view ending) {
    struct stat side{};
    return stat((real + std::string(ending)).c_str(), &side) == 0 && is_same_file(side, file);
  });
}

Error cannot_open(const std::string& path, int error) {
  const std::string_view state = state_of_errno(error);
  return {state == sqlstate::wrong_object_type ? sqlstate::io_error : state,
          fmt::format("could not open database file \"{}\": {}", path,
                      std::generic_category().message(error))};
}

// The descriptors for a forked child to close. It is global because the handlers of `fork` take no
// argument, and is never destroyed because a host's static databases may close after any other.
struct ClosedOnFork {
  static ClosedOnFork& get() {
    static ClosedOnFork* const only = [] {
      auto* made = new ClosedOnFork;
      pthread_atfork([] { get().mutex.lock(); }, [] { get().mutex.unlock(); }, close_in_child);
      return made;
    }();
    return *only;
  }

  static void close_in_child() {
    for (Descriptor* descriptor : get().descriptors) descriptor->close();
    get().mutex.unlock();
  }

  std::mutex mutex;
  std::set<Descriptor*> descriptors;
};

}  // namespace

LockedDescriptor::LockedDescriptor(const std::string& path, int flags) : process_(getpid()) {
  const std::lock_guard no_fork(ClosedOnFork::get().mutex);
  ClosedOnFork::get().descriptors.insert(&descriptor_);
  descriptor_ = Descriptor::open(path, flags | O_NONBLOCK, 0644);
}

LockedDescriptor::~LockedDescriptor() {
  // Closing is not enough while a child that has only just started still has its copy.
  if (!is_inherited()) set_lock(descriptor_.number(), F_UNLCK, all_locked_bytes);
  const std::lock_guard no_fork(ClosedOnFork::get().mutex);
  ClosedOnFork::get().descriptors.erase(&descriptor_);
  descriptor_.close();
}

bool LockedDescriptor::is_inherited() const { return !descriptor_ || getpid() != process_; }

FileLock::FileLock(const std::string& path, bool is_writer)
    : file_(path, is_writer ? O_RDWR | O_CREAT : O_RDONLY), is_writer_(is_writer) {
  if (!file_.get()) throw cannot_open(path, errno);
  const struct stat status = file_.get().status();
  if (!S_ISREG(status.st_mode)) {
    throw Error(sqlstate::io_error,
                fmt::format("could not open database file \"{}\": it is not a regular file", path));
  }
  for (const int stream : {STDOUT_FILENO, STDERR_FILENO}) {
    struct stat output{};
    if (fstat(stream, &output) != 0) continue;
    if (!is_same_file(status, output) && !is_side_file_of(path, output)) continue;
    throw Error(sqlstate::object_in_use,
                fmt::format("database file \"{}\" is also this program's output", path));
  }
  if (!(is_writer ? set_lock(descriptor(), F_WRLCK, writer_bytes)
                  : set_lock(descriptor(), F_RDLCK, reader_bytes))) {
    if (!is_held_by_another(errno)) throw cannot_open(path, errno);
    throw Error(sqlstate::object_in_use, fmt::format("database file \"{}\" is in use", path))
        .with_hint("One process at a time may write to it. Others can open it read-only.");
  }
  std::error_code failure;
  const std::filesystem::path found = std::filesystem::canonical(path, failure);
  if (failure) throw cannot_open(path, failure.value());
  path_ = found;
  name_ = found.filename();
  log_name_ = log_path(name_);
  folder_ = Descriptor::open(found.parent_path(), O_PATH | O_DIRECTORY);
  if (!folder_) throw cannot_open(path, errno);
}

// The system's own wait for a lock has no timeout, and only a signal ends it.
bool FileLock::try_lock(const Patience& patience) {
  using std::chrono::steady_clock;
  constexpr std::chrono::microseconds poll_interval{500};
  const auto start = steady_clock::now();
  while (!set_lock(descriptor(), is_writer_ ? F_WRLCK : F_RDLCK, change_bytes)) {
    if (!is_held_by_another(errno)) {
      throw Error(sqlstate::io_error,
                  "could not lock the database file: " + std::generic_category().message(errno));
    }
    if (patience.context != nullptr) patience.context->check_interrupt();
    if (patience.timeout.count() != 0 && steady_clock::now() - start >= patience.timeout) {
      return false;
    }
    std::this_thread::sleep_for(poll_interval);
  }
  return true;
}

void FileLock::lock(const Patience& patience) {
  if (try_lock(patience)) return;
  throw Error(sqlstate::lock_not_available, "canceling statement due to lock timeout")
      .with_detail(fmt::format("Another process is {} the database file.",
                               is_writer_ ? "loading" : "writing to"));
}

void FileLock::unlock() noexcept { set_lock(descriptor(), F_UNLCK, change_bytes); }

bool FileLock::has_name(const Descriptor& file, const std::string& name) const {
  struct stat named{};
  return fstatat(folder_.number(), name.c_str(), &named, AT_SYMLINK_NOFOLLOW) == 0 &&
         is_same_file(named, file.status());
}

bool FileLock::is_in_place() const { return has_name(file_.get(), name_); }

bool FileLock::is_at_path() const {
  struct stat named{};
  return stat(path_.c_str(), &named) == 0 && is_same_file(named, file_.get().status());
}

void FileLock::claim_log() {
  const std::string path = log_path(path_);
  const Descriptor& log = log_.emplace(path, O_RDONLY).get();
  if (log && set_lock(log.number(), F_RDLCK, log_owner_byte(file_.get().status()))) return;
  const int cause = errno;
  log_.reset();
  throw cannot_open(path, cause);
}

bool FileLock::log_is_in_place() const { return log_ && has_name(log_->get(), log_name_); }

void FileLock::remove_log() noexcept {
  if (log_is_in_place()) unlinkat(folder_.number(), log_name_.c_str(), 0);
  log_.reset();
}

bool is_in_use(const std::string& path) { return find_lock(path).has_value(); }

bool has_foreign_log(const std::string& path) {
  const std::optional<off_t> owner = find_lock(log_path(path));
  struct stat database{};
  return owner && stat(path.c_str(), &database) == 0 && *owner != log_owner_byte(database).start;
}

}  // namespace kleene::engine::inline storage
