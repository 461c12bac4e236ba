// Routes as Python passes them: courier c visits stops[offsets[c]:offsets[c + 1]].
#pragma once

#include <algorithm>

#include "bindings/arrays.hpp"
#include "routes/figures.hpp"
#include "search/tally.hpp"

namespace lastleg {

class Sequences {
 public:
  Sequences(const Instance& instance, const Ints& offsets, const Ints& stops)
      : offsets_(indices(offsets, "offsets", 0, static_cast<std::int64_t>(row_count(stops, "stops")) + 1)),
        stops_(indices(stops, "stops", 0, 2 * instance.order_count())) {
    require_shape(offsets, "offsets", instance.couriers.size() + 1, 1);
    require(offsets_.front() == 0 && offsets_.back() == static_cast<int>(stops_.size()), "offsets",
            "must span stops");
    require(std::ranges::is_sorted(offsets_), "offsets", "must not fall");
    double load = 0;
    for (int stop : stops_) {
      require(instance.has(stop), "stops", "has one that its order lacks");
      const Load* size = instance.sizes[order_of(stop)];
      const Load* returned = instance.returns[order_of(stop)];
      load += as_double(std::max(*std::max_element(size, size + instance.sizes.width),
                                 *std::max_element(returned, returned + instance.sizes.width)));
    }
    // A stop may come twice here. The loads must still fit 64 bits, which hold 8 times kUnlimited.
    require(load < 6 * as_double(kUnlimited), "stops", "carry too much");
  }

  int offset(int courier) const { return offsets_[courier]; }
  std::span<const int> of(int courier) const {
    return std::span(stops_).subspan(offsets_[courier], offsets_[courier + 1] - offsets_[courier]);
  }

  // Each order at most once, with all of its stops, in order, on one route.
  void require_whole(const Instance& instance) const {
    std::vector<int> courier_of(instance.stops.size(), kNone);
    for (int courier = 0; courier < instance.courier_count(); ++courier) {
      for (int stop : of(courier)) {
        require(courier_of[stop] == kNone, "stops", "has one twice");
        courier_of[stop] = courier;
        require(courier_of[instance.first_stop(order_of(stop))] == courier, "stops",
                "has a drop-off with no pickup");
      }
    }
    for (int stop : stops_) {
      require(courier_of[instance.last_stop(order_of(stop))] != kNone, "stops",
              "has a pickup with no drop-off");
    }
  }

 private:
  std::vector<int> offsets_, stops_;
};

inline nb::tuple to_tuple(const Figures& figures) {
  return nb::make_tuple(figures.travel, figures.cost, figures.latency, figures.tardiness, figures.makespan,
                        figures.couriers, figures.squares);
}

inline nb::tuple to_tuple(Tally tally) { return nb::make_tuple(tally.steps, tally.accepted); }

}  // namespace lastleg
