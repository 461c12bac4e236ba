#pragma once

#include <memory>
#include <vector>

#include "bindings/arrays.hpp"
#include "routes/instance.hpp"

namespace lastleg {

using Travels = std::vector<std::shared_ptr<Travel>>;  // one for each profile

// What holds for a whole problem. Python's `Terms` says what each means.
struct Terms {
  double rate = 1;
  std::shared_ptr<Traffic> traffic;
  bool leaves_late = false, evens_work = false;
  Travels lengths;    // in millimetres. With none, lengths follow from the times of straight lines...
  double detour = 1;  // ...and are so many times as long as those
  Travels tolls;      // in thousandths of money. Null for a profile that has none
};

Instance read_instance(nb::handle orders, nb::handle couriers, Travels travels, bool metric, Terms terms);

}  // namespace lastleg
