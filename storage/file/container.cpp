#include "storage/file/container.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <filesystem>
#include <mutex>
#include <system_error>

#include "storage/file/sqlite.h"
#include "storage/file/wire.h"

namespace kleene::engine {
namespace {

constexpr std::uint32_t application_id = 0x4B6C'6E65;  // "Klne"
constexpr std::uint32_t format_version = 1;

// SQLite's header.
using FileHeader = std::array<char, 100>;
constexpr std::string_view sqlite_magic = "SQLite format 3";
constexpr std::size_t journal_mode_offset = 18;
constexpr std::size_t user_version_offset = 60;
constexpr std::size_t application_id_offset = 68;

constexpr ObjectId most_object_id = (ObjectId{1} << 31) - 1;
constexpr std::uint32_t most_entry_number = ~std::uint32_t{0};

std::uint32_t header_field(const FileHeader& header, std::size_t offset) {
  std::uint32_t value = 0;
  for (std::size_t i = 0; i < 4; ++i) value = value << 8 | (header[offset + i] & 0xFF);
  return value;
}

void check_format_version(const std::string& path, std::int64_t version) {
  if (version <= format_version) return;
  throw Error(sqlstate::feature_not_supported,
              fmt::format("database file \"{}\" has format version {}, which is newer than this "
                          "version of Kleene reads ({})",
                          path, version, format_version));
}

std::int64_t entry_key(ObjectId object, std::uint32_t number) {
  if (object > most_object_id) {
    throw Error(sqlstate::program_limit_exceeded, "the database has used up its object ids");
  }
  return static_cast<std::int64_t>(object << 32 | number);
}

// Checksums show that each entry is whole, and this that none has been lost from its page.
void check_pages(const std::string& path) {
  SqliteConnection connection(path, false);
  connection.execute("PRAGMA cache_size = 64");
  SqliteStatement check(connection, "PRAGMA quick_check(1)");
  if (!check.step() || check.bytes(0) != "ok") throw damaged("its pages do not fit together");
}

std::int64_t integer_pragma(SqliteConnection& connection, const char* sql) {
  SqliteStatement statement(connection, sql);
  return statement.step() ? statement.integer(0) : 0;
}

bool sync_folder_of(const std::filesystem::path& path) {
  const int folder = open(path.parent_path().c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (folder < 0) return errno == EACCES;  // A folder may allow writing but not reading.
  const bool synced = fsync(folder) == 0 || errno == EINVAL;
  close(folder);
  return synced;
}

SqliteConnection open_for_writing(const std::string& path) {
  SqliteConnection connection(path, true);
  connection.execute(
      "PRAGMA synchronous = FULL; PRAGMA secure_delete = OFF; PRAGMA journal_size_limit = 8388608;"
      "CREATE TABLE IF NOT EXISTS entries "
      "(key INTEGER PRIMARY KEY, kind INTEGER, checksum INTEGER, body BLOB)");
  return connection;
}

}  // namespace

struct Container::Writer {
  explicit Writer(const std::string& path) : connection(open_for_writing(path)) {}

  SqliteConnection connection;
  SqliteStatement begin{connection, "BEGIN"};
  SqliteStatement commit{connection, "COMMIT"};
  SqliteStatement put{connection, "INSERT OR REPLACE INTO entries VALUES (?, ?, ?, ?)"};
  SqliteStatement erase{connection, "DELETE FROM entries WHERE key BETWEEN ? AND ?"};
};

Container::Container(const std::string& path, bool read_only)
    : lock_(path, !read_only), path_(std::filesystem::canonical(path)) {
  const std::lock_guard changing(lock_);
  FileHeader header{};
  if (pread(lock_.descriptor(), header.data(), header.size(), 0) == 0) {
    if (!read_only) create();
    return;
  }
  if (!std::string_view(header.data(), header.size()).starts_with(sqlite_magic) ||
      header_field(header, application_id_offset) != application_id) {
    throw Error(sqlstate::wrong_object_type, fmt::format("\"{}\" is not a Kleene database", path));
  }
  check_format_version(path, header_field(header, user_version_offset));
}

// Closing the writer moves the write-ahead log into the file, which a reader must not see half
// done.
Container::~Container() {
  if (writer_ == nullptr) return;
  try {
    const std::lock_guard changing(lock_);
    writer_.reset();
  } catch (const Error&) {
    writer_.reset();
  }
}

// A new file is one page, written at once, so that a kill leaves it empty or whole.
void Container::create() {
  SqliteConnection blank;
  blank.execute(
      fmt::format("PRAGMA page_size = 4096; PRAGMA auto_vacuum = FULL; PRAGMA application_id = {};"
                  "PRAGMA user_version = {}",
                  application_id, format_version));
  std::string page = blank.image();
  page.replace(journal_mode_offset, 2, "\2\2");  // Reading and writing use a write-ahead log.
  unlink((path_ + "-wal").c_str());              // It belongs to a file that is gone.
  errno = ENOSPC;
  if (pwrite(lock_.descriptor(), page.data(), page.size(), 0) == std::ssize(page) &&
      fsync(lock_.descriptor()) == 0 && sync_folder_of(path_)) {
    return;
  }
  const int cause = errno;
  std::error_code ignored;
  std::filesystem::resize_file(path_, 0, ignored);
  throw Error(cause == ENOSPC ? sqlstate::disk_full : sqlstate::io_error,
              fmt::format("could not create database file \"{}\": {}", path_,
                          std::generic_category().message(cause)));
}

void Container::read(Workers& workers, VisitEntries visit) {
  constexpr std::int64_t least_parallel_pages = 512;
  const std::lock_guard unchanging(lock_);
  if (lseek(lock_.descriptor(), 0, SEEK_END) == 0) return;
  SqliteConnection connection(path_, false);
  check_format_version(path_, integer_pragma(connection, "PRAGMA user_version"));
  const std::int64_t pages = integer_pragma(connection, "PRAGMA page_count");
  if (pages < least_parallel_pages) {
    check_pages(path_);
    Workers alone(1);
    if (pages > 1) read_entries(connection, path_, alone, visit);
    return;
  }
  workers.run(2, [&](std::size_t job) {
    job == 0 ? read_entries(connection, path_, workers, visit) : check_pages(path_);
  });
}

void Container::change(FunctionRef<void()> work) {
  const std::lock_guard changing(lock_);
  if (writer_ == nullptr) writer_ = std::make_unique<Writer>(path_);
  try {
    writer_->begin.step();
    work();
    writer_->commit.step();
  } catch (...) {
    writer_->connection.try_execute("ROLLBACK");
    // If only the sync failed, the commit is whole in the log, where a reader would find it.
    writer_->connection.try_execute("PRAGMA wal_checkpoint(TRUNCATE)");
    throw;
  }
}

void Container::put(const FileEntry& entry) {
  const std::int64_t key = entry_key(entry.object, entry.number);
  const auto kind = static_cast<std::int64_t>(entry.kind);
  writer_->put.bind(1, key).bind(2, kind).bind(3, entry_checksum(key, kind, entry.body));
  writer_->put.bind(4, entry.body).step();
}

void Container::erase_from(ObjectId object, std::uint32_t number) {
  writer_->erase.bind(1, entry_key(object, number));
  writer_->erase.bind(2, entry_key(object, most_entry_number)).step();
}

}  // namespace kleene::engine
