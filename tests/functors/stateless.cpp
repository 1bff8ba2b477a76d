// Functors that need none of Kleene's headers.
#include <cstdint>
#include <stdexcept>
#include <string>

extern "C" {

std::int64_t answer() { return 42; }

std::uint64_t halve(std::uint64_t n) { return n / 2; }

double scale(double x, std::int64_t times) { return x * static_cast<double>(times); }

const char* bracket(const char* symbol) {
  thread_local std::string result;
  result = std::string("<") + symbol + ">";
  return result.c_str();
}

// More arguments than fit in registers.
const char* spell(const char* a, std::int64_t b, double c, std::uint64_t d, const char* e,
                  std::int64_t f, std::int64_t g, std::int64_t h, const char* i) {
  thread_local std::string result;
  result = a + std::to_string(b) + std::to_string(c) + std::to_string(d) + e +
           std::to_string(f + g + h) + i;
  return result.c_str();
}

const char* nothing() { return nullptr; }

std::int64_t refuse(std::int64_t n) { throw std::domain_error("not " + std::to_string(n)); }

// A stateful functor, from a library that could have been built with Soufflé's own headers.
std::int64_t foreign(void* /*symbols*/, void* /*records*/, std::int64_t n) { return n; }
}
