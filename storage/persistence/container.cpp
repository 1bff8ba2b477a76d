#include "storage/persistence/container.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <mutex>
#include <system_error>

#include "storage/os/database_guard.h"
#include "storage/os/replacement.h"
#include "storage/os/write_signals.h"
#include "storage/persistence/sqlite.h"
#include "storage/persistence/wire.h"

namespace kleene::engine::inline storage {
namespace {

// A file starts at the first, and moves on only when an entry needs it to.
constexpr std::uint32_t first_format_version = 1;
constexpr std::uint32_t format_version = 2;

constexpr std::string_view uses_log = "\2\2";  // The journal mode, for reading and for writing.

constexpr const char* create_entries_sql =
    "CREATE TABLE IF NOT EXISTS entries "
    "(key INTEGER PRIMARY KEY, kind INTEGER, checksum INTEGER, body BLOB)";
constexpr const char* put_entry_sql = "INSERT OR REPLACE INTO entries VALUES (?, ?, ?, ?)";

// No statement is running at these times, so no setting applies.
constexpr Patience while_opening{std::chrono::seconds(30)};
constexpr Patience while_closing{std::chrono::seconds(2)};

constexpr ObjectId most_object_id = (ObjectId{1} << 31) - 1;
constexpr std::uint32_t most_entry_number = ~std::uint32_t{0};

FileLock lock_database(const std::string& path, bool read_only) {
  if (!read_only) refuse_side_file(link_target(path));
  return {path, !read_only};
}

Error lost_its_name(const std::string& path) {
  return Error(sqlstate::io_error,
               fmt::format("database file \"{}\" has been moved, replaced or deleted", path))
      .with_hint("Open it again, or save what is in memory with a backup.");
}

void check_format_version(const std::string& path, std::int64_t version) {
  if (version <= format_version) return;
  throw Error(sqlstate::feature_not_supported,
              fmt::format("database file \"{}\" has format version {}, which is newer than this "
                          "version of Kleene reads ({})",
                          path, version, format_version));
}

// For a log that belongs to a file that is gone. Any other file of that name is someone's data.
void remove_stale_log(const std::string& database) {
  const std::string log = log_path(database);
  if (holds_other_than_a_log(log)) {
    throw Error(
        sqlstate::object_in_use,
        fmt::format("cannot create database file \"{}\": \"{}\" is in the way", database, log))
        .with_hint("The database needs that name for its write-ahead log.");
  }
  if (unlink(log.c_str()) != 0 && errno != ENOENT) throw file_error("remove", log);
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

void put_entry(SqliteConnection& connection, SqliteStatement& put, const FileEntry& entry) {
  if (entry.version > first_format_version &&
      entry.version > integer_pragma(connection, "PRAGMA user_version")) {
    connection.execute(fmt::format("PRAGMA user_version = {}", entry.version));
  }
  const std::int64_t key = entry_key(entry.object, entry.number);
  const auto kind = static_cast<std::int64_t>(entry.kind);
  put.bind(1, key).bind(2, kind).bind(3, entry_checksum(key, kind, entry.body));
  put.bind(4, entry.body).step();
}

// The one page of a file with no table, which does not use a write-ahead log yet.
std::string first_page() {
  SqliteConnection blank;
  blank.execute(
      fmt::format("PRAGMA page_size = 4096; PRAGMA auto_vacuum = FULL; PRAGMA application_id = {};"
                  "PRAGMA user_version = {}",
                  application_id, first_format_version));
  return blank.image();
}

bool write_at(int descriptor, std::string_view bytes, std::size_t offset) {
  errno = ENOSPC;  // For a short write.
  return pwrite(descriptor, bytes.data(), bytes.size(), offset) == std::ssize(bytes);
}

// SQLite opens files by name, so the name is checked before anything is written.
SqliteConnection open_for_writing(const FileLock& lock) {
  if (!lock.is_at_path()) throw lost_its_name(lock.path());
  SqliteConnection connection(lock.path(), true);
  if (!lock.is_at_path()) throw lost_its_name(lock.path());
  connection.execute(
      "PRAGMA synchronous = FULL; PRAGMA secure_delete = OFF; PRAGMA journal_size_limit = 8388608");
  connection.execute(create_entries_sql);
  return connection;
}

}  // namespace

struct Container::Writer {
  explicit Writer(const FileLock& lock) : connection(open_for_writing(lock)) {}

  // Moves the write-ahead log into the file, through the descriptors that are open.
  bool empty_log() noexcept { return connection.try_execute("PRAGMA wal_checkpoint(TRUNCATE)"); }

  SqliteConnection connection;
  SqliteStatement begin{connection, "BEGIN"};
  SqliteStatement commit{connection, "COMMIT"};
  SqliteStatement put{connection, put_entry_sql};
  SqliteStatement erase{connection, "DELETE FROM entries WHERE key BETWEEN ? AND ?"};
};

Container::Container(const std::string& path, bool read_only)
    : lock_(lock_database(path, read_only)) {
  // A writer needs no lock to read what only it can change.
  if (read_only) lock_.lock(while_opening);
  FileHeader header{};
  if (pread(lock_.descriptor(), header.data(), header.size(), 0) == 0) {
    if (!read_only) create();
    return;
  }
  if (!is_kleene_header(header)) {
    throw Error(sqlstate::wrong_object_type, fmt::format("\"{}\" is not a Kleene database", path));
  }
  check_format_version(path, header_field(header, user_version_offset));
  // The other writer has the log open, and needs no name to move it into its own file.
  const std::string log = log_path(lock_.path());
  if (!read_only && has_foreign_log(lock_.path()) && unlink(log.c_str()) != 0 && errno != ENOENT) {
    throw file_error("remove", log);
  }
}

// A reader must not see the log half moved into the file. If one takes too long the log stays, as
// after a crash, unless the next file to have this name would take it for its own.
Container::~Container() {
  if (writer_ == nullptr) return;
  if (lock_.is_inherited()) {
    // It is the parent's, and a thread that the child lacks may have been in the middle of it.
    [[maybe_unused]] const Writer* abandoned = writer_.release();
    return;
  }
  bool has_lock = false;
  try {
    has_lock = lock_.try_lock(while_closing);
  } catch (const Error&) {
    has_lock = false;
  }
  if (has_lock || !lock_.is_in_place() || !lock_.log_is_in_place()) close_writer();
}

// A new file is one page, written at once, so that a kill leaves it empty or whole.
void Container::create() {
  const std::string page = first_page().replace(journal_mode_offset, uses_log.size(), uses_log);
  const WriteSignalsHeld held;
  lock_.lock(while_opening);
  remove_stale_log(lock_.path());
  if (write_at(lock_.descriptor(), page, 0) && fsync(lock_.descriptor()) == 0 &&
      sync_folder(std::filesystem::path(lock_.path()).parent_path())) {
    return;
  }
  const int cause = errno;
  [[maybe_unused]] const int ignored = ftruncate(lock_.descriptor(), 0);
  errno = cause;
  throw file_error("create database", lock_.path());
}

void Container::read(Workers& workers, VisitEntries visit) {
  const std::lock_guard taken_by_constructor(lock_, std::adopt_lock);
  try {
    read_unchanging(workers, visit);
  } catch (const Error&) {
    if (lock_.is_at_path()) throw;
  }
  // Each of the threads opened the file by its name.
  if (!lock_.is_at_path()) throw lost_its_name(lock_.path());
}

void Container::read_unchanging(Workers& workers, VisitEntries visit) {
  constexpr std::int64_t least_parallel_pages = 512;
  const std::string& path = lock_.path();
  if (lseek(lock_.descriptor(), 0, SEEK_END) == 0) return;
  SqliteConnection connection(path, false);
  check_format_version(path, integer_pragma(connection, "PRAGMA user_version"));
  const std::int64_t pages = integer_pragma(connection, "PRAGMA page_count");
  if (pages < least_parallel_pages) {
    check_pages(path);
    Workers alone(1);
    if (pages > 1) read_entries(connection, path, alone, visit);
    return;
  }
  workers.run(2, [&](std::size_t job) {
    job == 0 ? read_entries(connection, path, workers, visit) : check_pages(path);
  });
}

// Makes sure that there is a writer, and that whoever opens the file next will find its commits.
void Container::open_writer() {
  if (writer_ != nullptr) {
    if (lock_.is_in_place() && lock_.log_is_in_place()) return;
    if (!close_writer()) throw lost_its_name(lock_.path());
  }
  auto opened = std::make_unique<Writer>(lock_);
  lock_.claim_log();
  writer_ = std::move(opened);
}

// Leaves every commit in the file itself, whatever its name is now. If that fails, nothing changes.
bool Container::close_writer() noexcept {
  const WriteSignalsHeld held;
  if (!writer_->empty_log()) return false;
  writer_.reset();
  lock_.remove_log();
  return true;
}

void Container::change(const Patience& patience, FunctionRef<void()> work) {
  if (lock_.is_inherited()) {
    throw Error(sqlstate::object_in_use,
                fmt::format("database file \"{}\" was opened by another process", lock_.path()))
        .with_hint("A forked child must open the file for itself.");
  }
  lock_.lock(patience);
  const std::lock_guard changing(lock_, std::adopt_lock);
  const WriteSignalsHeld held;
  open_writer();
  try {
    writer_->begin.step();
    work();
    writer_->commit.step();
  } catch (...) {
    writer_->connection.try_execute("ROLLBACK");
    // If only the sync failed, the commit is whole in the log, where a reader would find it.
    writer_->empty_log();
    throw;
  }
}

void Container::put(const FileEntry& entry) { put_entry(writer_->connection, writer_->put, entry); }

void Container::erase_from(ObjectId object, std::uint32_t number) {
  writer_->erase.bind(1, entry_key(object, number));
  writer_->erase.bind(2, entry_key(object, most_entry_number)).step();
}

// Nothing else can see the file until it is renamed, so it is written once, with no journal.
void write_container(const std::string& path, FunctionRef<void(PutEntry)> fill) {
  const WriteSignalsHeld held;
  Replacement file(path, Replacement::Naming::at_once);
  const int descriptor = file.descriptor().number();
  if (!write_at(descriptor, first_page(), 0)) throw file_error("write to", path);
  {
    SqliteConnection connection(file.temporary(), true);
    connection.execute("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; BEGIN");
    connection.execute(create_entries_sql);
    SqliteStatement put(connection, put_entry_sql);
    fill([&](const FileEntry& entry) { put_entry(connection, put, entry); });
    connection.execute("COMMIT");
  }
  if (!write_at(descriptor, uses_log, journal_mode_offset) || fsync(descriptor) != 0) {
    throw file_error("write to", path);
  }
  file.close();
  // A log that a crash left beside the old file would be taken for the new one's.
  refuse_database_file(file.target());
  remove_stale_log(file.target());
  file.commit();
  if (!sync_folder(file.target().parent_path())) throw file_error("write to", path);
}

}  // namespace kleene::engine::inline storage
