#include "values/registry.h"

#include <algorithm>

namespace kleene::engine::inline values {
namespace {

Type type_in_signature(SignatureType written) {
  Type type(written.id);
  type.element = written.element;
  return type;
}

}  // namespace

Function& Registry::define(std::string_view name, Signature parameters, SignatureType result) {
  Function& function = definitions_.emplace_back();
  function.name = name;
  function.parameters.reserve(parameters.size());
  for (const SignatureType parameter : parameters) {
    function.parameters.push_back(type_in_signature(parameter));
  }
  function.result = type_in_signature(result);
  return function;
}

Function& Registry::add(std::string_view name, Signature parameters, SignatureType result) {
  Function& function = define(name, parameters, result);
  overloads_[name].push_back(&function);
  return function;
}

Function& Registry::scalar(std::string_view name, Signature parameters, SignatureType result,
                           Kernel kernel, Failure failure) {
  Function& function = add(name, parameters, result);
  function.reads_bytes = kernel.reads_bytes;
  function.scalar = kernel;
  function.failure = failure;
  return function;
}

Function& Registry::generator(std::string_view name, Signature parameters, SignatureType result,
                              GeneratorKernel kernel) {
  Function& function = add(name, parameters, result);
  function.generator = kernel;
  return function;
}

Function& Registry::aggregate(std::string_view name, Signature parameters, SignatureType result,
                              const Accumulator& accumulator) {
  Function& function = add(name, parameters, result);
  function.accumulator = accumulator;
  function.strict = false;
  return function;
}

Function& Registry::aggregate(std::string_view name, Signature parameters, SignatureType result,
                              ReduceKernel kernel) {
  Function& function = add(name, parameters, result);
  function.reduce = kernel;
  function.strict = false;
  return function;
}

void Registry::alias(std::string_view name, std::string_view original) {
  const std::vector<const Function*>& originals = overloads_.at(original);
  std::vector<const Function*>& overloads = overloads_[name];
  overloads.insert(overloads.end(), originals.begin(), originals.end());
}

void Registry::type(TypeId id, const TypeOperations& operations) {
  types_[static_cast<std::size_t>(id)] = operations;
}

void Registry::cast(TypeId from, TypeId to, CastContext context, ScalarKernel kernel,
                    Failure failure) {
  CastEntry entry{context, {}};
  if (kernel != nullptr) {
    Function& function = define("cast", {from}, to);
    function.scalar = kernel;
    function.failure = failure;
    function.properties = {Role::cast};
    entry.cast.function = &function;
  }
  casts_[static_cast<std::size_t>(from)][static_cast<std::size_t>(to)] = entry;
}

std::span<const Function* const> Registry::functions(std::string_view name) const {
  const auto found = overloads_.find(name);
  if (found == overloads_.end()) return {};
  return found->second;
}

std::vector<std::string> Registry::names() const {
  std::vector<std::string> names;
  names.reserve(overloads_.size());
  for (const auto& [name, overloads] : overloads_) names.emplace_back(name);
  std::ranges::sort(names);
  return names;
}

}  // namespace kleene::engine::inline values
