#include "database/cluster/description.h"

#include <fmt/format.h>

#include <array>
#include <cmath>

#include "values/json/json.h"

namespace kleene::engine::inline database {
namespace {

constexpr double most_described_bytes = 1e18;
constexpr std::array delivery_names{"any", "shuffled", "gathered", "broadcast"};
constexpr std::array purpose_names{"none",    "seeds", "source",   "fixed",
                                   "message", "state", "finished", "pointer"};

std::string json_text(std::string_view text) {
  std::string quoted;
  write_json_string(text, quoted);
  return quoted;
}

template <typename Number>
std::string json_number(const std::optional<Number>& number) {
  return number ? std::to_string(*number) : "null";
}

template <typename Items, typename Describe>
std::string json_list(const Items& items, const Describe& describe) {
  std::string list;
  for (const auto& item : items) list.append(list.empty() ? "" : ",").append(describe(item));
  return "[" + list + "]";
}

std::string describe_channel(const cluster::Channel& channel) {
  return fmt::format(R"({{"name":{},"bytes":{:.0f},"input":{},"stage":{},"loop":{}}})",
                     json_text(channel.name), std::fmin(channel.bytes, most_described_bytes),
                     json_number(channel.input), json_number(channel.stage),
                     json_number(channel.loop));
}

std::string describe_stage(const cluster::Stage& stage) {
  const std::string inlets = json_list(stage.inlets, [](const cluster::Inlet& inlet) {
    return fmt::format(R"([{},"{}"])", inlet.channel,
                       delivery_names[static_cast<int>(inlet.delivery)]);
  });
  return fmt::format(
      R"({{"name":{},"inlets":{},"is_single":{},"streamed":{},"input_bytes":{:.0f},"may_grow":{}}})",
      json_text(stage.name), inlets, stage.is_single, json_number(stage.streamed),
      std::fmin(stage.input_bytes, most_described_bytes), stage.may_grow);
}

std::string describe_loop(const cluster::Loop& loop) {
  const std::string channels = json_list(loop.channels, [](const auto& entry) {
    return fmt::format(R"([{},"{}"])", entry.first, purpose_names[static_cast<int>(entry.second)]);
  });
  return fmt::format(R"({{"name":{},"contracts":{},"stages":[{}],"channels":{}}})",
                     json_text(loop.name), loop.kind == cluster::Loop::Kind::contracted,
                     fmt::join(loop.stages, ","), channels);
}

}  // namespace

std::string describe_plan(const ClusterQuery& query) {
  const cluster::Plan& plan = query.plan();
  auto name = query.result_names().begin();
  const std::string results = json_list(plan.results, [&](const cluster::Result& result) {
    return fmt::format(R"({{"name":{},"stage":{},"has_sort_key":{}}})", json_text(*name++),
                       result.stage, result.has_sort_key);
  });
  return fmt::format(R"({{"channels":{},"stages":{},"loops":{},"results":{},"notes":{}}})",
                     json_list(plan.channels, describe_channel),
                     json_list(plan.stages, describe_stage), json_list(plan.loops, describe_loop),
                     results, json_list(plan.notes, json_text));
}

}  // namespace kleene::engine::inline database
