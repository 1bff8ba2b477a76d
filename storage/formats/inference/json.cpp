// A JSON file is read twice: once for its keys and their types, and once for its rows.

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <unordered_map>

#include "storage/formats/inference/json_records.h"
#include "storage/formats/inference/reader.h"
#include "storage/formats/inference/shape.h"
#include "storage/formats/inference/type_inference.h"
#include "values/datetime/text_clock.h"
#include "values/text_form.h"

namespace kleene::engine::inline storage {
namespace {

using MemberKind = RecordMember::Kind;

// What has been seen under one key.
struct KeyInference {
  // Unlike CSV, JSON says what a value is: "12" stays text. Only dates are read out of strings.
  Type type(std::string_view file) const {
    const auto only = [&](const std::set<MemberKind>& allowed) {
      return std::ranges::includes(allowed, kinds);
    };
    if (only({MemberKind::string})) {
      return texts.is_dates() ? texts.reading(file).field.type : TypeId::text;
    }
    if (only({MemberKind::boolean}) || only({MemberKind::integer})) {
      return texts.reading(file).field.type;
    }
    return only({MemberKind::integer, MemberKind::fraction}) ? TypeId::numeric : TypeId::jsonb;
  }

  TypeInference texts;
  std::set<MemberKind> kinds;
  std::size_t last_record = 0;
};

class JsonReader {
 public:
  JsonReader(Input& input, const ReadOptions& options, Context& context)
      : input_(input), options_(options), context_(context), heap_(context.heap) {}

  FileTable read() {
    for_each_json_record(input_, [&](std::span<const RecordMember> record) { inference(record); });
    choose_readings();
    std::vector<Field> fields;
    fields.reserve(readings_.size());
    for (const Reading& reading : readings_) fields.push_back(reading.field);
    FileTable table = make_file_table(std::move(fields), heap_);
    input_.rewind();
    std::vector<Word> row;
    for_each_json_record(input_, [&](std::span<const RecordMember> record) {
      row.assign(readings_.size(), null_word);
      for (const RecordMember& member : record) read_member(member, row);
      table.rows->append_row(row);
    });
    // JSON has a null of its own, so no string is taken for a word that means it.
    remark_on_columns(table, declared_, {.null = ""}, context_);
    return table;
  }

 private:
  void inference(std::span<const RecordMember> record) {
    ++records_;
    for (const RecordMember& member : record) {
      KeyInference& key = keys_[column_of(member.key)];
      if (std::exchange(key.last_record, records_) == records_) {
        throw Error(sqlstate::duplicate_column,
                    fmt::format("key \"{}\" appears twice in one record", column_name(member.key)));
      }
      if (member.kind == MemberKind::null) continue;
      key.kinds.insert(member.kind);
      key.texts.add(member.text);
    }
  }

  std::size_t column_of(const std::string& key) {
    const auto [place, is_new] = columns_.try_emplace(column_name(key), keys_.size());
    if (is_new) {
      names_.push_back(place->first);
      check_column_count(names_.size());
      keys_.push_back({TypeInference(place->first, std::nullopt, options_)});
    }
    return place->second;
  }

  void choose_readings() {
    if (names_.empty() && options_.targets.empty()) {
      throw Error(sqlstate::bad_copy_file_format,
                  fmt::format("file \"{}\" has no keys, so it has no columns", input_.name()));
    }
    names_ = column_names(names_);
    rename_columns(names_, options_);
    names_.resize(keys_.size());
    for (std::string& name : names_) {
      if (const Field* target = target_named(name, options_)) name = target->name;
    }
    declared_ = start_inferences(names_, options_);
    learn_declared_spellings();
    for (std::size_t i = 0; i < keys_.size(); ++i) {
      const Type type = declared_[i].is_declared() ? declared_[i].reading(input_.name()).field.type
                                                   : keys_[i].type(input_.name());
      const bool is_date =
          type.id == TypeId::date || type.id == TypeId::timestamp || type.id == TypeId::timestamptz;
      const TypeInference& strings = declared_[i].is_declared() ? declared_[i] : keys_[i].texts;
      const bool has_spelling = declared_[i].has_values() || (is_date && strings.is_dates());
      readings_.push_back(has_spelling ? strings.reading(input_.name()) : Reading());
      readings_.back().field = {names_[i], type};
    }
  }

  // Strings in a column of a declared type may be amounts or dates in any spelling, as in CSV. The
  // types go by the columns' final names, so this takes a pass of its own.
  void learn_declared_spellings() {
    bool is_needed = false;
    for (std::size_t i = 0; i < keys_.size(); ++i) {
      is_needed |= declared_[i].has_spellings() && keys_[i].kinds.contains(MemberKind::string);
    }
    if (!is_needed) return;
    input_.rewind();
    for_each_json_record(input_, [&](std::span<const RecordMember> record) {
      for (const RecordMember& member : record) {
        TypeInference& column = declared_[known_column(member.key)];
        if (member.kind == MemberKind::string && column.has_spellings()) column.add(member.text);
      }
    });
    settle_spellings(declared_, false);
  }

  std::size_t known_column(const std::string& key) {
    const std::size_t column = column_of(key);
    if (column >= declared_.size())
      throw Error(sqlstate::io_error, "the file changed as it was read");
    return column;
  }

  void read_member(const RecordMember& member, std::vector<Word>& row) {
    if (member.kind == MemberKind::null) return;
    const std::size_t column = known_column(member.key);
    const Reading& reading = readings_[column];
    const Type& type = reading.field.type;
    if (type.id == TypeId::json || type.id == TypeId::jsonb) {
      row[column] = parse_value(heap_, type, member.json());
    } else if (const std::optional<Word> value = member.kind == MemberKind::string
                                                     ? reading.read(heap_, member.text)
                                                     : std::nullopt) {
      row[column] = *value;
    } else {
      row[column] = parse_value(heap_, type, member.text);
    }
  }

  Input& input_;
  const ReadOptions& options_;
  Context& context_;
  Heap& heap_;
  std::unordered_map<std::string, std::size_t> columns_;
  std::vector<std::string> names_;
  std::vector<KeyInference> keys_;
  std::vector<TypeInference> declared_;  // By column. Those with no declared type stay empty.
  std::vector<Reading> readings_;
  std::size_t records_ = 0;
};

}  // namespace

FileTable read_json(Input& input, const ReadOptions& options, Context& context) {
  const TextClock clock(context.transaction_time);
  return JsonReader(input, options, context).read();
}

}  // namespace kleene::engine::inline storage
