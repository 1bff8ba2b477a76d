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

class TransferReader {
 public:
  TransferReader(const Directive& directive, Diagnostics& diagnostics)
      : directive_(directive), diagnostics_(diagnostics) {}

  Transfer run(std::size_t arity) {
    const bool is_input = directive_.kind == Directive::Kind::input;
    Transfer transfer;
    transfer.medium = medium(is_input ? "stdin" : "stdout");
    transfer.headers = flag("headers");
    transfer.rfc4180 = flag("rfc4180");
    transfer.compress = flag("compress");
    transfer.directory = text(is_input ? "fact-dir" : "output-dir", "");
    const std::string extension = is_input ? ".facts" : transfer.compress ? ".csv.gz" : ".csv";
    transfer.filename = text("filename", directive_.relation.text + extension);
    transfer.delimiter = text("delimiter", transfer.rfc4180 ? "," : "\t");
    if (transfer.delimiter.empty() ||
        transfer.delimiter.find_first_of(transfer.rfc4180 ? "\"\n" : "\n") != std::string::npos) {
      refuse("delimiter", "cannot be empty, or hold a line break, or with rfc4180 a quote");
    }
    if (is_input) transfer.columns = columns(arity);
    for (const auto& [key, value] : directive_.parameters) {
      if (!known_.contains(key)) diagnostics_.warn(value.position, key + " has no effect here");
    }
    return transfer;
  }

 private:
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

  Transfer::Medium medium(const std::string& stream) {
    const std::string name = text("IO", "file");
    if (name == stream) return Transfer::Medium::standard_stream;
    if (name == "stdoutprintsize" && stream == "stdout") return Transfer::Medium::size;
    if (name == "sqlite" || name == "json" || name == "jsonfile") {
      diagnostics_.error(directive_.parameters.at("IO").position, unsupported("IO=" + name));
    } else if (name != "file") {
      refuse("IO", "must be file or " + stream);
    }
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

  const Directive& directive_;
  Diagnostics& diagnostics_;
  std::set<std::string> known_;
};

}  // namespace

Transfer read_transfer(const Directive& directive, std::size_t arity, Diagnostics& diagnostics) {
  if (directive.kind == Directive::Kind::printsize) return {.medium = Transfer::Medium::size};
  return TransferReader(directive, diagnostics).run(arity);
}

}  // namespace kleene::engine::inline datalog::frontend
