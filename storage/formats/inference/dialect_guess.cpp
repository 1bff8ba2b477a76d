#include "storage/formats/inference/dialect_guess.h"

#include <algorithm>

#include "storage/formats/inference/sample.h"
#include "storage/formats/inference/type_inference.h"
#include "values/error.h"

namespace kleene::engine::inline storage {
namespace {

bool is_all_typed(const SampleRow& row) { return std::ranges::all_of(row.fields, is_typed_text); }

// Values can start with # too, as colours and spreadsheet errors do. So it marks comments only in
// edge lists, and where the file opens with one that could not be a row.
bool has_comments(std::string_view head, Dialect dialect) {
  if (dialect.syntax == Syntax::blanks) return true;
  const std::vector<SampleRow> with = sample_rows(head, dialect);
  dialect.comment = "#";
  const std::vector<SampleRow> without = sample_rows(head, dialect);
  if (with.empty() || without.empty()) return head.starts_with("# ");
  const std::size_t width = agreement_of(without).width;
  const auto could_be_data = [&](const SampleRow& row) {
    const std::string& first = row.fields[0];
    return first.starts_with('#') && !first.starts_with("# ") && row.fields.size() == width;
  };
  if (std::ranges::any_of(with, could_be_data)) return false;
  if (dialect.delimiter == "\t" && width > 1 && std::ranges::all_of(without, is_all_typed)) {
    return true;
  }
  // A header may start with "# of parts".
  const bool could_be_header = with[0].fields.size() == width && width > 1 && with.size() > 1 &&
                               !with[1].fields[0].starts_with('#') && with[1].has_typed_field();
  return head.starts_with('#') && !could_be_header;
}

// An empty `delimiter` stands for runs of blanks.
Dialect dialect_with(std::string_view delimiter, std::string_view head,
                     const ReadOptions& options) {
  Dialect dialect{.syntax = Syntax::quoted, .null = options.null, .forgiving = true};
  if (options.quote == "") dialect.syntax = Syntax::bare;
  dialect.quote = options.quote.value_or("\"")[0];
  dialect.escape = options.escape.value_or(dialect.quote);
  dialect.delimiter = delimiter;
  if (delimiter.empty()) {
    dialect.syntax = Syntax::blanks;
    dialect.delimiter = head.find('\t') == std::string_view::npos ? " " : "\t";
  }
  dialect.comment = options.comment ? *options.comment : has_comments(head, dialect) ? "#" : "";
  return dialect;
}

// How well the dialect explains the lines, from 0 to 1.
double fitness(std::string_view head, const Dialect& dialect, std::string_view extension) {
  const std::vector<SampleRow> rows = sample_rows(head, dialect);
  if (rows.empty()) return 0;
  const double share = agreement_of(rows).share;
  const bool splits_first = rows[0].fields.size() > 1;
  if (dialect.syntax != Syntax::blanks) return splits_first || share >= 0.5 ? share : 0;
  // Ordinary text has spaces too.
  const bool is_regular = share == 1 && extension != ".csv" && extension != ".tsv";
  const bool has_numbers = is_all_typed(rows[0]) || (rows.size() > 1 && is_all_typed(rows[1]));
  return splits_first && (is_regular || (has_numbers && (share == 1 || is_all_typed(rows[0]))))
             ? share
             : 0;
}

Dialect guess_delimiter(std::string_view head, std::string_view file, const ReadOptions& options) {
  if (options.format == FileFormat::edges) return dialect_with("", head, options);
  if (options.delimiter) return dialect_with(*options.delimiter, head, options);
  const std::string extension = file_extension(file);
  Dialect best = dialect_with(extension == ".tsv" ? "\t" : ",", head, options);
  double best_fitness = 0;
  // The earlier wins a tie: commas are common inside the fields that the others separate.
  for (const std::string_view delimiter : {"\t", ";", "|", ",", ""}) {
    if (delimiter.empty() && options.format == FileFormat::csv) continue;
    const Dialect dialect = dialect_with(delimiter, head, options);
    if (const double fit = fitness(head, dialect, extension); fit > best_fitness) {
      best = dialect;
      best_fitness = fit;
    }
  }
  return best;
}

}  // namespace

Dialect guess_dialect(std::string_view head, std::string_view file, const ReadOptions& options) {
  Dialect dialect = guess_delimiter(head, file, options);
  if (dialect.syntax == Syntax::quoted && dialect.delimiter.find(dialect.quote) != head.npos) {
    throw Error(sqlstate::invalid_parameter_value, "the delimiter and the quote must be different");
  }
  // As PostgreSQL and MySQL write it.
  if (!dialect.null && dialect.delimiter == "\t") dialect.null = "\\N";
  return dialect;
}

std::string file_extension(std::string_view file) {
  constexpr std::string_view gzip = ".gz";
  std::string name = column_name(file.substr(file.rfind('/') + 1));
  if (name.ends_with(gzip)) name.resize(name.size() - gzip.size());
  return name.substr(std::min(name.rfind('.'), name.size()));
}

}  // namespace kleene::engine::inline storage
