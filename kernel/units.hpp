// Units and the values that stand for "not given", as in lastleg/model/units.py.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstdint>
#include <limits>

// Compiles a function for AVX2 as well, and picks by the processor when the module loads.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && !defined(__SANITIZE_ADDRESS__)
#define LASTLEG_WIDEST_VECTORS __attribute__((target_clones("avx2", "default")))
#else
#define LASTLEG_WIDEST_VECTORS
#endif

namespace lastleg {

// Enums, as std::byte is: they compare and compile as plain integers, but convert to nothing unasked.
enum class Time : std::int64_t {};  // milliseconds
enum class Load : std::int64_t {};
using Count = std::int64_t;  // of orders

template <class Type>
concept Quantity = std::same_as<Type, Time> || std::same_as<Type, Load>;

constexpr std::int64_t as_integer(Quantity auto amount) { return static_cast<std::int64_t>(amount); }
constexpr double as_double(Quantity auto amount) { return static_cast<double>(as_integer(amount)); }

template <Quantity Q>
constexpr Q operator+(Q a, Q b) {
  return Q{as_integer(a) + as_integer(b)};
}
template <Quantity Q>
constexpr Q operator-(Q a, Q b) {
  return Q{as_integer(a) - as_integer(b)};
}
template <Quantity Q>
constexpr Q operator-(Q a) {
  return Q{-as_integer(a)};
}
template <Quantity Q>
constexpr Q& operator+=(Q& a, Q b) {
  return a = a + b;
}
template <Quantity Q>
constexpr Q& operator-=(Q& a, Q b) {
  return a = a - b;
}

// What a time costs at a rate for each millisecond.
constexpr double operator*(double rate, Time time) { return rate * as_double(time); }
constexpr Time positive_part(Time time) { return std::max(Time{0}, time); }

// Whether there is any way to use a B with an A, or for one, short of a cast.
template <class A, class B>
concept Mixes =
    std::convertible_to<B, A> || requires(A a, B b) { a = b; } || requires(A a, B b) { a + b; } ||
    requires(A a, B b) { a - b; } || requires(A a, B b) { a += b; } || requires(A a, B b) { a -= b; } ||
    requires(A a, B b) { a == b; } || requires(A a, B b) { a < b; };

static_assert(Mixes<Time, Time> && Mixes<Load, Load>);
static_assert(!Mixes<Time, Load> && !Mixes<Load, Time>);
static_assert(!Mixes<Time, Count> && !Mixes<Count, Time> && !Mixes<Load, Count> && !Mixes<Count, Load>);
static_assert(!Mixes<Time, double> && !Mixes<double, Time> && !Mixes<Load, double> && !Mixes<double, Load>);

constexpr Time kNever{std::int64_t{1} << 50};
constexpr Time kNoWay = kNever + kNever;
constexpr Time kLongest{std::int64_t{1} << 39};
constexpr Load kUnlimited{std::int64_t{1} << 60};
constexpr int kNone = -1;  // no place, stop, courier or position
constexpr double kInfinity = std::numeric_limits<double>::infinity();
// Costs so close are equal but for rounding.
constexpr double kRoundingRoom = 1e-3;

constexpr int pickup_of(int order) { return 2 * order; }
constexpr int dropoff_of(int order) { return 2 * order + 1; }
constexpr int order_of(int stop) { return stop / 2; }
constexpr bool is_dropoff(int stop) { return stop % 2 == 1; }

}  // namespace lastleg
