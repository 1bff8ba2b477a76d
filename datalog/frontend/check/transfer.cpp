#include "datalog/frontend/check/transfer.h"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <set>

#include "values/functors/number_text.h"
#include "values/text/plural.h"

namespace kleene::engine::inline datalog::frontend {
namespace {

constexpr Word last_input_column = 100'000;

bool holds_algebraic_values(std::vector<const DeclaredType*> unseen) {
  std::set<const DeclaredType*> seen;
  while (!unseen.empty()) {
    const DeclaredType* type = unseen.back();
    unseen.pop_back();
    if (type == nullptr || type->primitive != TypeId::term || !seen.insert(type).second) continue;
    if (type->record == nullptr) return true;
    unseen.insert(unseen.end(), type->record->fields.begin(), type->record->fields.end());
  }
  return false;
}

class TransferReader {
 public:
  TransferReader(const Directive& directive, const std::vector<const DeclaredType*>& types,
                 Diagnostics& diagnostics)
      : directive_(directive),
        types_(types),
        diagnostics_(diagnostics),
        is_input_(directive.kind == Directive::Kind::input) {}

  Transfer run() {
    const std::string io = text("IO", "file");
    Transfer transfer = io == "sqlite"                     ? sqlite()
                        : io == "json" || io == "jsonfile" ? json(io == "jsonfile")
                                                           : delimited(io);
    transfer.directory = text(is_input_ ? "fact-dir" : "output-dir", "");
    for (const auto& [key, value] : directive_.parameters) {
      if (!known_.contains(key)) diagnostics_.warn(value.position, key + " has no effect here");
    }
    return transfer;
  }

 private:
  Transfer delimited(const std::string& io) {
    Transfer transfer{.medium = medium(io, is_input_ ? "stdin" : "stdout")};
    transfer.headers = flag("headers");
    transfer.rfc4180 = flag("rfc4180");
    transfer.compress = flag("compress");
    const std::string extension = is_input_ ? ".facts" : transfer.compress ? ".csv.gz" : ".csv";
    transfer.filename = text("filename", directive_.relation.text + extension);
    transfer.delimiter = text("delimiter", transfer.rfc4180 ? "," : "\t");
    if (transfer.delimiter.empty() ||
        transfer.delimiter.find_first_of(transfer.rfc4180 ? "\"\n" : "\n") != std::string::npos) {
      refuse("delimiter", "cannot be empty, or hold a line break, or with rfc4180 a quote");
    }
    if (is_input_) transfer.columns = columns(types_.size());
    return transfer;
  }

  Transfer json(bool is_file) {
    if (holds_algebraic_values(types_)) refuse_feature("JSON for algebraic values");
    const std::string format = text("format", "list");
    if (format != "list" && format != "object") refuse("format", "must be list or object");
    return {.medium = is_file ? Transfer::Medium::file : Transfer::Medium::standard_stream,
            .format =
                format == "object" ? Transfer::Format::json_objects : Transfer::Format::json_arrays,
            .filename = text("filename", text("name", directive_.relation.text) + ".json")};
  }

  Transfer sqlite() {
    const std::string table = text("name", directive_.relation.text);
    const std::string filename = text("filename", text("dbname", table + ".sqlite"));
    if (filename.starts_with("file:") || filename == ":memory:") {
      refuse_feature("IO=sqlite with a URI or :memory:");
    }
    if (types_.empty() && !is_input_) refuse_feature("IO=sqlite for an output with no attributes");
    return {.format = Transfer::Format::sqlite, .filename = filename, .table = table};
  }

  std::string text(const std::string& key, const std::string& otherwise) {
    known_.insert(key);
    const auto found = directive_.parameters.find(key);
    return found == directive_.parameters.end() ? otherwise : found->second.text;
  }

  bool flag(const std::string& key) {
    const std::string value = text(key, "false");
    // Soufflé compresses whatever the value is, and programs write compress="".
    if (key == "compress") return value != "false";
    if (value != "true" && value != "false") refuse(key, "must be true or false");
    return value == "true";
  }

  Transfer::Medium medium(const std::string& io, const std::string& stream) {
    if (io == stream) return Transfer::Medium::standard_stream;
    if (io == "stdoutprintsize" && !is_input_) return Transfer::Medium::size;
    if (io != "file")
      refuse("IO", fmt::format("must be file, {}, json, jsonfile or sqlite", stream));
    return Transfer::Medium::file;
  }

  // "2:0" takes the third field and then the first.
  std::vector<std::size_t> columns(std::size_t arity) {
    const std::string list = text("columns", "");
    std::vector<std::size_t> fields(list.empty() ? arity : 0);
    std::iota(fields.begin(), fields.end(), 0);
    for (std::size_t start = 0; start < list.size() && fields.size() < arity;) {
      const std::size_t end = std::min(list.find(':', start), list.size());
      const auto field = read_number(TypeId::int8, list.substr(start, end - start));
      if (!field || *field < 0 || *field > last_input_column) break;
      fields.push_back(*field);
      start = end + 1;
    }
    if (fields.size() < arity) {
      refuse("columns", fmt::format("must hold {} with colons between", counted(arity, "number")));
    }
    return fields;
  }

  void refuse(const std::string& key, const std::string& reason) {
    diagnostics_.error(directive_.parameters.at(key).position, sqlstate::invalid_parameter_value,
                       fmt::format("{} {}", key, reason));
  }

  void refuse_feature(std::string_view feature) {
    diagnostics_.error(directive_.parameters.at("IO").position, unsupported(feature));
  }

  const Directive& directive_;
  const std::vector<const DeclaredType*>& types_;
  Diagnostics& diagnostics_;
  bool is_input_;
  std::set<std::string> known_;
};

}  // namespace

Transfer read_transfer(const Directive& directive, const std::vector<const DeclaredType*>& types,
                       Diagnostics& diagnostics) {
  if (directive.kind == Directive::Kind::printsize) return {.medium = Transfer::Medium::size};
  return TransferReader(directive, types, diagnostics).run();
}

}  // namespace kleene::engine::inline datalog::frontend
