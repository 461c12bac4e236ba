// A route that may carry too much or run late, at a price.
//
// A courier who comes too late to a stop is taken to be there as it closes, and the time so won is the
// route's lateness (Nagata, Bräysy and Dullaert, 2010). One late stop then does not make all after it late,
// and what a change adds follows from the visits on either side of it.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "lean/layout.hpp"

namespace lastleg::lean {

struct PlainVisit {
  int node;
  int leg = 0;  // to the next
};

struct TimedVisit : PlainVisit {
  Time departure{0};
  Time latest{0};       // arrival that makes nothing later
  Time late_before{0};  // up to and with this visit
  Time late_after{0};   // with it and after it, however early the courier comes
};

struct TripVisit : TimedVisit {
  Time opens{0}, dwell{0};  // a trip begins when its orders are ready, and takes the time to load them
  Time start{0};
  Time busy{0};  // from leaving the start until departure, without waiting
};

struct RichVisit : TripVisit {
  Time way{0};  // to the next, with the traffic and any breaks that `break_every` calls for
  Load most_before{0}, most_after{0};  // on board in its trip: up to leaving it, and from then on
  float pace = 1;                      // the traffic's factor, on leaving
  int length = 0;                      // to the next
};

template <class Timed>
struct PairVisit : Timed {
  Load load{0};  // on leaving
};

// From the visit at which it is loaded to its last stop.
struct Trip {
  int first, last;
  Load load;
};

struct Prices {
  double load = 0;  // of each unit too much
  double time = 0;  // of each millisecond late
  double fill = 0;  // of a full vehicle
};

// No detour comes near the least that a broken rule then costs.
constexpr Prices kForbidding{1e12, 1e12};

template <Shape kShape>
struct Route {
  static constexpr bool kTimed = kShape != Shape::kPlain,
                        kRich = kShape == Shape::kRich || kShape == Shape::kRichPairs,
                        kTrips = kShape == Shape::kTrips || kRich,
                        kPairs = kShape == Shape::kPairs || kShape == Shape::kRichPairs;
  using OneVisit = std::conditional_t<kTrips, std::conditional_t<kRich, RichVisit, TripVisit>,
                                      std::conditional_t<kTimed, TimedVisit, PlainVisit>>;
  using Visit = std::conditional_t<kPairs, PairVisit<OneVisit>, OneVisit>;
  struct Nothing {};
  struct Rests {
    std::array<int, Layout::kMostBreaks> gaps = {};  // in which the breaks are taken
    int count = 0;
  };
  struct Riches {
    double cost = 0;  // beyond the rate on `travel`
    double length = 0;
    Time idle{0};  // waits and breaks, for a courier who leaves as late as helps
  };

  static int order_of(int node) { return kPairs ? node / 2 : node; }

  std::vector<Visit> visits;  // the start, the stops and any reloads, the end
  [[no_unique_address]] std::conditional_t<kTrips, std::vector<Trip>, Nothing> trips;
  [[no_unique_address]] std::conditional_t<kTrips, Rests, Nothing> rests;
  [[no_unique_address]] std::conditional_t<kRich, Riches, Nothing> riches;
  int courier = kNone;
  std::int64_t travel = 0;  // on empty roads
  double prizes = 0;
  Load load{0};  // of all its orders
  Load capacity{0};
  Load overload{0};
  Time lateness{0};
  double overrun = 0;  // the driving beyond the courier's limit, which is priced as lateness is
  Prices prices;

  int last() const { return static_cast<int>(visits.size()) - 1; }
  bool empty() const { return visits.size() == 2; }
  bool is_late() const { return lateness > Time{0} || overrun > 0; }
  bool sound() const { return overload == Load{0} && !is_late(); }
  // Without penalties and prizes.
  double cost(const Vehicle& vehicle) const {
    double sum = vehicle.rate * static_cast<double>(travel) + (empty() ? 0 : vehicle.fixed_cost);
    if constexpr (kRich) sum += riches.cost;
    return sum;
  }
  double penalty() const {
    return prices.load * as_double(overload) + prices.time * (as_double(lateness) + overrun) + fill_cost();
  }
  double fill_cost() const {
    if constexpr (kTrips) {
      if (prices.fill == 0) return 0;
      double sum = 0;
      for (const Trip& trip : trips) sum += fill_cost(trip.load);
      return sum;
    }
    return fill_cost(load);
  }
  // Each unit costs less than the one before, which draws orders from light trips to heavy ones. It gains
  // nothing without windows: there, overloading is enough to empty a route.
  double fill_cost(Load aboard) const {
    if (!kTimed || kPairs || prices.fill == 0) return 0;
    const double share = std::min(1.0, as_double(aboard) / std::max(1.0, as_double(capacity)));
    return prices.fill * share * (2 - share);
  }
  double loading_cost(Load aboard, Load size) const {
    const Load too_much = std::min(std::max(aboard + size - capacity, Load{0}), size);
    return prices.load * as_double(too_much) + fill_cost(aboard + size) - fill_cost(aboard);
  }
  double least_loading_cost(Load size) const { return kTrips || kPairs ? 0 : loading_cost(load, size); }

  int find(int node) const {
    int visit = 1;
    while (visits[visit].node != node) ++visit;
    return visit;
  }

  // Among the nodes, any that is no stop stands for a reload.
  void assign(const Layout& layout, std::span<const int> nodes) {
    const Vehicle& vehicle = layout.vehicles[courier];
    capacity = vehicle.capacity;
    visits.clear();
    add(vehicle.start);
    bool loaded = false;
    for (int node : nodes) {
      if (layout.is_stop(node)) {
        if (!loaded && kTrips && layout.reloads) add(vehicle.depot);
        add(node);
      }
      loaded = layout.is_stop(node);
    }
    add(vehicle.end);
    travel = 0;
    load = Load{0};
    prizes = 0;
    for (int visit = 0; visit < last() && !empty(); ++visit) {
      measure_leg(layout, visit);
      load += layout.nodes[visits[visit].node].size;
      if (layout.has_prizes) prizes += layout.prizes[visits[visit].node];
    }
    refresh(layout);
  }

  // The route must then be refreshed.
  void insert(const Layout& layout, int node, int gap) {
    Visit visit;
    visit.node = node;
    visits.insert(visits.begin() + gap + 1, visit);
    const Vehicle& vehicle = layout.vehicles[courier];
    const int in = layout.row(vehicle.into, node)[visits[gap].node],
              out = layout.leg(vehicle, node, visits[gap + 2].node);
    travel += in + out - visits[gap].leg;
    visits[gap].leg = in;
    visits[gap + 1].leg = out;
    load += layout.nodes[node].size;
    if (layout.has_prizes) prizes += layout.prizes[node];
    if constexpr (kTrips) {
      for (int& rest : rests.gaps) rest += rest > gap;
    }
  }

  // Of the visits from `first` on. `at_hole` hears of each gap that they leave.
  template <class Goes, class AtHole>
  void remove_if(const Layout& layout, int first, Goes goes, AtHole at_hole) {
    const int end = last();
    int kept = first;
    bool after_hole = false;
    for (int visit = first; visit <= end; ++visit) {
      const int node = visits[visit].node;
      if (layout.is_stop(node) && goes(order_of(node))) {
        travel -= visits[visit].leg;
        load -= layout.nodes[node].size;
        if (layout.has_prizes) prizes -= layout.prizes[node];
        after_hole = true;
        continue;
      }
      if (after_hole) {
        const bool trip_is_empty =
            kTrips && kept > 1 && !layout.is_stop(visits[kept - 1].node) && !layout.is_stop(node);
        if (trip_is_empty) travel -= visits[--kept].leg;
        Visit& before = visits[kept - 1];
        const int leg =
            kept == 1 && visit == end ? 0 : layout.leg(layout.vehicles[courier], before.node, node);
        travel += leg - before.leg;
        before.leg = leg;
        at_hole(kept - 1);
        after_hole = false;
      }
      static_cast<PlainVisit&>(visits[kept++]) = visits[visit];
    }
    visits.resize(kept);
    refresh(layout);
  }

  // In timing.hpp.
  void refresh(const Layout& layout);
  void refresh_around(const Layout& layout, int visit);
  Time lateness_with(const Courier& limits, const Node& node, int gap, Time leaves, int in, int out,
                     Time busy_before = Time{0}) const;
  Time duration_with(const Node& node, int gap, Time arrival, int in, int out, Time busy_before,
                     Time leave_by = kNever) const;
  Time duration() const { return std::max(visits.back().busy, visits.back().departure - latest_leave()); }
  Time way(int visit) const {
    if constexpr (kRich) return visits[visit].way;
    return Time{visits[visit].leg};
  }

 private:
  void add(int node) { visits.emplace_back().node = node; }
  void measure_leg(const Layout& layout, int visit) {
    travel += visits[visit].leg =
        layout.leg(layout.vehicles[courier], visits[visit].node, visits[visit + 1].node);
  }

  void load_pairs(const Layout& layout);
  void time_visits(const Layout& layout);
  void limit_travel(const Layout& layout);
  void time_trips(const Layout& layout);
  void time_backward(const Layout& layout, Time must_end_by);
  void time_forward(const Layout& layout, Time must_end_by);
  void place_break(const Layout& layout);
  Time break_opens(const Layout& layout, const Break& wanted, int gap) const;

  // In rich.hpp.
  void load_returns(const Layout& layout);
  Time cross(const Layout& layout, int gap, Time leaves, Time& rest_by, Time& late);
  void add_riches(const Layout& layout);

  Time latest_leave() const { return visits[1].latest - way(0); }
};

}  // namespace lastleg::lean
