// New rows wait outside the table until the log ends, and later edits find them there. So a row
// that is updated a million times costs the table one removal and one addition.
#include "database/dml/keyed_edits.h"

#include <fmt/core.h>

#include <algorithm>
#include <boost/container_hash/hash.hpp>
#include <map>
#include <unordered_map>

#include "values/compare.h"
#include "values/text_form.h"

namespace kleene::engine::inline database {
namespace {

using Cells = host::Editor::Cells;
using RowWords = std::vector<Word>;

class KeyedChanges {
 public:
  KeyedChanges(const host::KeyedTable& keyed, StatementContext& statement)
      : keyed_(keyed),
        statement_(statement),
        table_(
            statement.catalog().require(QualifiedName{keyed.name.schema, keyed.name.name}.key())),
        changes_(statement.journal().change(table_, statement.context())),
        added_(statement.heap().memory(), keyed.columns.size()) {
    for (const std::uint32_t place : keyed.key) key_columns_.push_back(keyed.columns[place]);
  }

  void insert(Cells row) { add(overlaid(RowWords(row.size(), null_word), row)); }

  void update(Cells old_row, Cells new_row) {
    Matches& matches = matches_of(old_row);
    const RowWords before = last_row(matches);
    const RowWords after = overlaid(before, new_row);
    if (after == before) return;
    remove_last(matches);
    add(after);
  }

  void remove(Cells old_row) { remove_last(matches_of(old_row)); }

  void truncate() {
    for (RowId row = 0; row < rows().end(); ++row) {
      if (rows().is_live(row)) changes_.remove(row);
    }
    by_key_.clear();
    added_.clear();
    is_gone_.clear();
  }

  void finish() {
    for (std::size_t column = 0; column < added_.width(); ++column) {
      Word* const words = added_.column(column);
      for (std::size_t row = 0, kept = 0; row < added_.size(); ++row) {
        if (!is_gone_[row]) words[kept++] = words[row];
      }
    }
    added_.resize(std::ranges::count(is_gone_, false));
    RowRules rules(*table_, statement_);
    append_completed(added_, keyed_.columns, rules, statement_.runtime(), rows());
  }

 private:
  // The live rows that have one key.
  struct Matches {
    std::vector<RowId> stored;
    std::vector<RowId> added;
    bool has_searched = false;
  };

  Table& rows() const { return changes_.table(); }

  Word word_of(const host::Cell& cell, std::size_t place) const {
    if (cell.state != host::Cell::State::text) return null_word;
    return parse_value(statement_.heap(), rows().types()[keyed_.columns[place]], cell.text);
  }

  // The same word for values that are spelled alike, which arrays do not have as they are.
  Word spelling_of(Word value, std::size_t place) const {
    return key_of(statement_.heap(), exactly(rows().types()[keyed_.columns[place]]), value);
  }

  RowWords overlaid(RowWords row, Cells cells) const {
    for (std::size_t place = 0; place < row.size(); ++place) {
      if (cells[place].state != host::Cell::State::unchanged) {
        row[place] = word_of(cells[place], place);
      }
    }
    return row;
  }

  void add(const RowWords& row) {
    RowWords key;
    for (const std::uint32_t place : keyed_.key) key.push_back(spelling_of(row[place], place));
    by_key_[std::move(key)].added.push_back(added_.size());
    added_.append_row(row);
    is_gone_.push_back(false);
  }

  // There is at least one.
  Matches& matches_of(Cells row) {
    statement_.context().check_interrupt();
    RowWords key;
    for (const std::uint32_t place : keyed_.key) {
      key.push_back(spelling_of(word_of(row[place], place), place));
    }
    Matches& matches = by_key_[key];
    if (matches.added.empty() && !std::exchange(matches.has_searched, true)) {
      rows().find(key_columns_, key, statement_.runtime().workers, matches.stored);
      std::erase_if(matches.stored, [&](RowId found) { return !is_spelled_as(found, key); });
    }
    if (!matches.added.empty() || !matches.stored.empty()) return matches;
    throw Error(sqlstate::data_corrupted,
                fmt::format("{} lacks a row that was changed", table_->described()));
  }

  // An index takes 1.0 and 1.00 for the same key.
  bool is_spelled_as(RowId row, const RowWords& key) const {
    for (std::size_t i = 0; i < key.size(); ++i) {
      if (spelling_of(rows().at(row, key_columns_[i]), keyed_.key[i]) != key[i]) return false;
    }
    return true;
  }

  RowWords last_row(const Matches& matches) const {
    RowWords row(keyed_.columns.size());
    for (std::size_t place = 0; place < row.size(); ++place) {
      row[place] = matches.added.empty() ? rows().at(matches.stored.back(), keyed_.columns[place])
                                         : added_.at(matches.added.back(), place);
    }
    return row;
  }

  void remove_last(Matches& matches) {
    if (matches.added.empty()) {
      changes_.remove(matches.stored.back());
      matches.stored.pop_back();
    } else {
      is_gone_[matches.added.back()] = true;
      matches.added.pop_back();
    }
  }

  const host::KeyedTable& keyed_;
  StatementContext& statement_;
  ObjectPointer table_;
  RowChanges& changes_;
  std::vector<std::uint32_t> key_columns_;
  std::unordered_map<RowWords, Matches, boost::hash<RowWords>> by_key_;
  RowBuffer added_;
  std::vector<bool> is_gone_;  // By added row.
};

class KeyedEditor final : public host::Editor {
 public:
  KeyedEditor(std::span<const host::KeyedTable> tables, StatementContext& statement)
      : tables_(tables), statement_(statement) {}

  void insert(std::size_t table, Cells row) override { open(table).insert(row); }
  void update(std::size_t table, Cells old_row, Cells new_row) override {
    open(table).update(old_row, new_row);
  }
  void remove(std::size_t table, Cells old_row) override { open(table).remove(old_row); }
  void truncate(std::size_t table) override { open(table).truncate(); }

  void finish() {
    for (auto& [table, changes] : open_) changes.finish();
  }

 private:
  KeyedChanges& open(std::size_t table) {
    return open_.try_emplace(table, tables_[table], statement_).first->second;
  }

  std::span<const host::KeyedTable> tables_;
  StatementContext& statement_;
  std::map<std::size_t, KeyedChanges> open_;
};

}  // namespace

void append_completed(const RowBuffer& rows, std::span<const std::uint32_t> columns,
                      RowRules& rules, Runtime& runtime, Table& table) {
  std::vector<const Word*> all;
  rows.for_each_batch([&](Batch batch) {
    const Scratch::Scope scope(runtime.scratch(0));
    all.assign(table.width(), nullptr);
    for (std::size_t i = 0; i < columns.size(); ++i) all[columns[i]] = batch.columns[i];
    rules.complete(all.data(), batch.size, runtime);
    table.append({all.data(), batch.size});
  });
}

void edit_by_key(std::span<const host::KeyedTable> tables,
                 FunctionRef<void(host::Editor&)> make_edits, StatementContext& statement) {
  KeyedEditor editor(tables, statement);
  make_edits(editor);
  editor.finish();
}

}  // namespace kleene::engine::inline database
