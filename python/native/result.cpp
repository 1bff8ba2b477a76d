#include "python/native/result.h"

#include <nanobind/stl/string.h>

#include <span>
#include <utility>

#include "python/native/waiting.h"

namespace kleene::python {
namespace {

using engine::host::BatchReader;
using engine::host::make_stream;

void add_formats(const ArrowSchema& schema, nb::list& formats) {
  formats.append(schema.format);
  for (const ArrowSchema* child : std::span(schema.children, schema.n_children)) {
    add_formats(*child, formats);
  }
}

engine::host::Rows converted(const kleene::Result& whole) {
  const WithoutGil unlocked;
  return engine::host::Rows(whole);
}

}  // namespace

Lease::Lease(engine::host::Rows leased, std::shared_ptr<Job> its_job,
             std::shared_ptr<void> its_link)
    : rows(std::move(leased)), job(std::move(its_job)), link(std::move(its_link)) {}

Lease::~Lease() {
  if (!job->is_inherited()) rows.abandon();
}

RowReader::RowReader(BatchReader reader, std::shared_ptr<Lease> lease)
    : lease_(std::move(lease)), reader_(std::move(reader)), columns_(*reader_.schema()) {}

bool RowReader::advance() {
  if (lease_ != nullptr) await(*lease_->job, [&](auto timeout) { return reader_.wait(timeout); });
  batch_ = reader_.next();
  row_ = 0;
  return static_cast<bool>(batch_);
}

nb::list RowReader::fetch(std::size_t count) {
  constexpr std::size_t rows_per_signal_check = 4096;
  if (std::exchange(is_fetching_, true)) {
    throw Error("55006", "another thread is fetching from the result");
  }
  const std::unique_ptr<bool, void (*)(bool*)> fetching(&is_fetching_,
                                                        [](bool* flag) { *flag = false; });
  while (fetched_.size() < count) {
    if ((!batch_ || row_ == batch_->length) && !advance()) break;
    fetched_.append(columns_.tuple_at(*batch_, row_));
    ++row_;
    if (fetched_.size() % rows_per_signal_check == 0 && PyErr_CheckSignals() != 0) {
      throw nb::python_error();
    }
  }
  if (fetched_.size() <= count) return std::exchange(fetched_, nb::list());
  const auto taken = static_cast<Py_ssize_t>(count);
  nb::list rows(checked(PyList_GetSlice(fetched_.ptr(), 0, taken)));
  fetched_ = nb::list(checked(PyList_GetSlice(fetched_.ptr(), taken, PY_SSIZE_T_MAX)));
  return rows;
}

Rows::Rows(const kleene::Result& whole) : rows_(converted(whole)) {}

Rows::Rows(engine::host::Rows rows, std::shared_ptr<Lease> lease)
    : rows_(std::move(rows)), lease_(std::move(lease)) {}

const engine::host::Rows& Rows::rows() const {
  if (lease_ != nullptr && lease_->job->is_inherited()) throw inherited_error();
  return rows_;
}

nb::object Rows::columns() const {
  const engine::host::Rows::Summary summary = rows().summary();
  if (!summary.returns_rows) return nb::none();
  nb::list columns;
  for (const Column& column : summary.columns)
    columns.append(nb::make_tuple(column.name, column.type));
  return columns;
}

std::string Rows::command() const { return rows().summary().command; }

void Rows::keep() {
  const std::shared_ptr<Lease> lease = lease_;
  if (lease == nullptr) return;
  rows().keep_all();
  await(*lease->job);
  lease_.reset();
}

RowReader Rows::reader(bool peeks) const {
  return {{rows(), {.numerics_as_text = true, .intervals_as_durations = true, .peeks = peeks}},
          lease_};
}

nb::object Rows::stream(bool intervals_as_durations) const {
  const auto wait = [lease = lease_](const BatchReader& reader) {
    if (lease == nullptr) return;
    await_in_stream(*lease->job, [&](auto timeout) { return reader.wait(timeout); });
  };
  return to_capsule(
      make_stream({rows(), {.intervals_as_durations = intervals_as_durations}}, wait));
}

nb::list Rows::check(bool intervals_as_durations) const {
  BatchReader reader(rows(), {.intervals_as_durations = intervals_as_durations});
  {
    const WithoutGil unlocked;
    while (reader.next()) continue;
  }
  const Owned<ArrowSchema> schema = reader.schema();
  nb::list columns;
  for (const ArrowSchema* column : std::span(schema->children, schema->n_children)) {
    nb::list formats;
    add_formats(*column, formats);
    columns.append(formats);
  }
  return columns;
}

}  // namespace kleene::python
