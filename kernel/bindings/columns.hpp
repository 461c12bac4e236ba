// Reads the columns of an Orders or a Couriers. Here plain integers become times and loads.
#pragma once

#include <algorithm>
#include <type_traits>

#include "bindings/arrays.hpp"
#include "routes/instance.hpp"

namespace lastleg {

class Columns {
 public:
  explicit Columns(nb::handle table) : table_(table), rows_(nb::len(table)) {}

  int rows() const { return static_cast<int>(rows_); }

  template <class Value>
  Rows<Value> any(const char* name, int columns = 1) const {
    return rows_of<Value>(array<Value>(name, columns));
  }

  template <class Value>
  Rows<Value> within(const char* name, Value least, Value most, int columns = 1) const {
    using Given = std::conditional_t<std::is_floating_point_v<Value>, double, std::int64_t>;
    const Array<Given> given = array<Given>(name, columns);
    require_range(given, name, static_cast<Given>(least), static_cast<Given>(most));
    return rows_of<Value>(given);
  }

  std::vector<Time> times(const char* name, int columns = 1) const {
    return within(name, -kNever, kNever, columns).values;
  }
  std::vector<Time> durations(const char* name, int columns = 1) const {
    return within(name, Time{0}, kNever, columns).values;
  }

 private:
  template <class Given>
  Array<Given> array(const char* name, int columns) const {
    Array<Given> given;
    require(nb::try_cast(table_.attr(name), given), name, "must be an array of numbers");
    require_shape(given, name, rows_, columns);
    return given;
  }

  template <class Value, class Given>
  static Rows<Value> rows_of(const Array<Given>& given) {
    Rows<Value> rows{width(given), std::vector<Value>(given.size())};
    std::ranges::transform(values(given), rows.values.begin(),
                           [](Given each) { return static_cast<Value>(each); });
    return rows;
  }

  nb::handle table_;
  std::size_t rows_;
};

}  // namespace lastleg
