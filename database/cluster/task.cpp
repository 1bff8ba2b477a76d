#include "database/cluster/task.h"

#include <algorithm>

#include "datalog/rewrite/laziness/lazy_program.h"
#include "storage/formats/arrow/exporter.h"
#include "storage/persistence/parcel.h"

namespace kleene::engine::inline database {
namespace {

constexpr std::size_t most_parcel_weight = std::size_t{1} << 20;
constexpr std::size_t most_batch_bytes = std::size_t{16} << 20;

// Sorts an outlet's rows into parcels by bucket, and passes them on before they take much memory.
class ParcelSorter {
 public:
  ParcelSorter(cluster::ChannelId channel, std::size_t buckets, std::size_t most_held,
               const ClusterTask::Receive& receive)
      : channel_(channel), most_held_(most_held), receive_(receive), writers_(buckets) {}

  // With several buckets, the column after the types' says which.
  void add(const Heap& heap, std::span<const Type> types, Batch rows) {
    for (std::size_t row = 0; row < rows.size; ++row) {
      const Word bucket = writers_.size() > 1 ? rows.columns[types.size()][row] : 0;
      ParcelWriter& writer = writers_[bucket];
      held_ -= writer.weight();
      writer.add(heap, types, rows, row);
      held_ += writer.weight();
      if (writer.weight() >= most_parcel_weight) close(bucket);
      if (held_ >= most_held_) flush();
    }
  }

  void flush() {
    for (std::size_t bucket = 0; bucket < writers_.size(); ++bucket)
      close(static_cast<Word>(bucket));
    if (!closed_.empty()) receive_(std::exchange(closed_, {}));
    held_ = 0;
  }

 private:
  void close(Word bucket) {
    ParcelWriter& writer = writers_[bucket];
    if (writer.rows() > 0)
      closed_.push_back({channel_, bucket, writer.rows(), writer.weight(), writer.take()});
  }

  cluster::ChannelId channel_;
  std::size_t most_held_;
  const ClusterTask::Receive& receive_;
  std::vector<ParcelWriter> writers_;
  std::vector<host::Parcel> closed_;
  std::size_t held_ = 0;
};

}  // namespace

host::ResultBatch export_batch(const std::vector<Field>& columns, const arrow::SharedBatch& batch) {
  const arrow::Exporter exporter(columns, {.intervals_as_durations = true}, {&batch, 1});
  return {exporter.schema(), exporter.array(batch)};
}

ClusterTask::ClusterTask(ClusterQuery& query, std::size_t stage, Word buckets, Word own_bucket)
    : query_(query),
      runtime_(query.runtime()),
      plan_(query.plan()),
      stage_(plan_.stages.at(stage)),
      evaluation_(made_lazy(std::make_shared<Program>(plan_.program_of(stage_))), runtime_,
                  [this](const Stored& stored) {
                    const auto [channel, delivery] = plan_.inlets.at(stored.name);
                    return table(delivery == cluster::Delivery::broadcast ? broadcasts_ : held_,
                                 channel);
                  }),
      batch_bytes_(std::min(most_batch_bytes, runtime_.memory().limit() / 16)) {
  std::vector<Word>& parameters = runtime_.context.parameters;
  parameters.resize(2);
  parameters[cluster::buckets_parameter] = buckets;
  parameters[cluster::own_bucket_parameter] = own_bucket;
}

const std::shared_ptr<Table>& ClusterTask::table(Tables& tables, cluster::ChannelId channel) {
  std::shared_ptr<Table>& rows = tables[channel];
  if (rows == nullptr) {
    rows = std::make_shared<Table>(runtime_.heap(),
                                   types_of({.columns = plan_.channels.at(channel).columns}));
  }
  return rows;
}

void ClusterTask::append(Table& rows, std::string_view parcel) {
  RowBuffer buffer(runtime_.memory(), rows.width());
  read_parcel(runtime_.heap(), rows.types(), parcel, buffer);
  buffer.for_each_batch([&](Batch batch) { rows.append(batch); });
}

void ClusterTask::add_broadcast(cluster::ChannelId channel, std::string_view parcel) {
  assert(!lasting_);
  append(*table(broadcasts_, channel), parcel);
}

void ClusterTask::end_broadcasts() {
  if (lasting_) return;
  lasting_ = runtime_.heap().end_generation();
  live_bytes_ = runtime_.heap().bytes_used();
}

void ClusterTask::add_parcel(cluster::ChannelId channel, std::string_view parcel) {
  end_broadcasts();
  append(*table(held_, channel), parcel);
}

void ClusterTask::add_rows(cluster::ChannelId channel, arrow::Owned<ArrowArrayStream> rows) {
  end_broadcasts();
  arrow::StreamReader batch(std::move(rows));
  query_.load(*plan_.channels.at(channel).input, batch, *table(held_, channel));
}

bool ClusterTask::reads_streamed(std::size_t outlet) const {
  const Output root{stage_.outlets[outlet].relation};
  const std::vector<bool> needed = needed_by(plan_.program, {&root, 1});
  for (RelationId id = 0; id < needed.size(); ++id) {
    const auto* stored = needed[id] ? plan_.program[id].as<Stored>() : nullptr;
    if (stored != nullptr && plan_.inlets.at(stored->name).channel == stage_.streamed) return true;
  }
  return false;
}

void ClusterTask::run(bool more, const Receive& receive) {
  end_broadcasts();
  for (std::size_t outlet = 0; outlet < stage_.outlets.size(); ++outlet) {
    if (more && !reads_streamed(outlet)) continue;
    stage_.outlets[outlet].channel ? send_parcels(outlet, receive) : send_result(receive);
  }
  evaluation_.reset();
  std::erase_if(held_, [&](const auto& entry) { return !more || entry.first == stage_.streamed; });
  collect_garbage();
}

void ClusterTask::send_parcels(std::size_t outlet, const Receive& receive) {
  const auto& [relation, channel, is_routed] = stage_.outlets[outlet];
  const std::vector<Type> types = types_of({.columns = plan_.channels[*channel].columns});
  const Word buckets = is_routed ? runtime_.context.parameters[cluster::buckets_parameter] : 1;
  ParcelSorter sorter(*channel, buckets, batch_bytes_, receive);
  evaluation_.stream_waves(outlet, [&](std::span<const Batch> wave) {
    for (const Batch& rows : wave) sorter.add(runtime_.heap(), types, rows);
  });
  sorter.flush();
}

void ClusterTask::send_result(const Receive& receive) {
  const std::vector<Field>& columns = plan_.program[stage_.outlets[0].relation].columns;
  const auto deliver = [&](arrow::SharedBatch&& batch) { receive(export_batch(columns, batch)); };
  arrow::BatchBuilder builder(columns, batch_bytes_ / 4);
  evaluation_.stream_waves(0, [&](std::span<const Batch> wave) {
    builder.append(runtime_.heap(), wave, runtime_.workers, deliver);
  });
  builder.finish(deliver);
}

void ClusterTask::collect_garbage() {
  Heap& heap = runtime_.heap();
  if (heap.bytes_used() < live_bytes_ + std::max(live_bytes_ / 4, batch_bytes_)) return;
  heap.collect_young(*lasting_, [&](MarkValue mark) {
    for (const Tables* tables : {&broadcasts_, &held_}) {
      for (const auto& [channel, rows] : *tables) rows->mark(mark);
    }
  });
  query_.forget_values();
  live_bytes_ = heap.bytes_used();
}

}  // namespace kleene::engine::inline database
