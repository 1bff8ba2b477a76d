#include "storage/persistence/entry_reader.h"

#include <deque>
#include <optional>
#include <vector>

#include "storage/persistence/wire.h"

namespace kleene::engine::inline storage {
namespace {

constexpr std::size_t wave_bytes_per_worker = std::size_t{512} << 10;
constexpr std::size_t most_wave_entries = 1024;

class EntryReader {
 public:
  EntryReader(const std::string& path, Workers& workers)
      : path_(path), workers_(workers), fetchers_(workers.size()) {}

  void read(SqliteConnection& connection, VisitEntries visit) {
    SqliteStatement rows(connection,
                         "SELECT key, kind, checksum, length(body) FROM entries ORDER BY key");
    for (std::int64_t last = -1; rows.step(); last = rows.integer(0)) {
      const Listed entry{rows.integer(0), rows.integer(1), rows.integer(2)};
      if (entry.key <= last || (entry.number() != 0 && entry.key != last + 1)) {
        throw damaged("an entry is missing");
      }
      wave_.push_back(entry);
      wave_bytes_ += rows.integer(3);
      if (wave_.size() == most_wave_entries ||
          (wave_bytes_ >= wave_bytes_per_worker * workers_.size() &&
           wave_.size() % workers_.size() == 0)) {
        visit_wave(visit);
      }
    }
    visit_wave(visit);
  }

 private:
  struct Listed {
    std::int64_t key = 0;
    std::int64_t kind = 0;
    std::int64_t checksum = 0;

    std::uint32_t number() const { return static_cast<std::uint32_t>(key); }
  };

  struct Fetcher {
    explicit Fetcher(const std::string& path) : connection(path, false) {
      connection.execute("PRAGMA cache_size = 64; BEGIN");
    }

    SqliteConnection connection;
    SqliteStatement body{connection, "SELECT body FROM entries WHERE key = ?"};
  };

  void visit_wave(VisitEntries visit) {
    std::vector<FileEntry> entries(wave_.size());
    bodies_.resize(wave_.size());
    workers_.for_each(wave_.size(), [&](std::size_t place, std::size_t worker) {
      entries[place] = fetch(wave_[place], bodies_[place], worker);
    });
    visit(entries);
    wave_.clear();
    wave_bytes_ = 0;
  }

  FileEntry fetch(const Listed& entry, std::string& body, std::size_t worker) {
    std::optional<Fetcher>& fetcher = fetchers_[worker];
    if (!fetcher) fetcher.emplace(path_);
    body.clear();
    for (fetcher->body.bind(1, entry.key); fetcher->body.step();) body = fetcher->body.bytes(0);
    if (entry.checksum != entry_checksum(entry.key, entry.kind, body)) {
      throw damaged("an entry does not match its checksum");
    }
    return {static_cast<ObjectId>(entry.key >> 32), entry.number(),
            static_cast<EntryKind>(entry.kind), body};
  }

  const std::string& path_;
  Workers& workers_;
  std::deque<std::optional<Fetcher>> fetchers_;  // By worker.
  std::vector<Listed> wave_;
  std::size_t wave_bytes_ = 0;
  std::vector<std::string> bodies_;
};

}  // namespace

void read_entries(SqliteConnection& connection, const std::string& path, Workers& workers,
                  VisitEntries visit) {
  EntryReader(path, workers).read(connection, visit);
}

}  // namespace kleene::engine::inline storage
