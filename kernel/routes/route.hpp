// One courier's route: the visits, their times, and what an insertion needs to know of them.
#pragma once

#include <span>
#include <vector>

#include "routes/figures.hpp"
#include "routes/instance.hpp"

namespace lastleg {

struct Visit {
  int stop = kNone;  // kNone at the route's two ends
  Time leg{0};       // from the visit before. The scheduler brings it into line with any traffic

  // Set by the scheduler. These are the earliest times that each stop's own window allows;
  // a spanning rule can only make the real ones later.
  Time arrival{0};
  Time start{0};
  Time departure{0};
  Load load{0};              // on leaving, in the first dimension
  Time ride_slack = kNever;  // how much longer the next leg may get for those on board

  // Set by `cache_slack`: what arriving later does to this visit and those after it.
  Time latest{0};       // arrival that keeps every window and the shift
  Time waits{0};        // in all
  double slope = 0;     // cost of each millisecond of delay...
  Time slope_holds{0};  // ...up to this many; beyond them it costs more

  Time dwell() const { return departure - start; }
  bool operator==(const Visit&) const = default;
};

// The rest of what there is to know of a leg.
struct Way {
  Time free_leg{0};  // on empty roads
  Time length{0};
  double toll = 0;

  bool operator==(const Way&) const = default;
};

// Where an order goes. Gap g lies between visits g and g + 1 of the route as it is.
struct Position {
  int first_gap = kNone;  // of the pickup, for an order with two stops
  int last_gap = kNone;
};

struct Route {
  int courier = kNone;
  std::vector<Visit> visits;     // the start, the stops, the end
  std::vector<int> places;       // of the visits; the last is kNone for a courier with no end
  std::vector<Load> more_loads;  // the other dimensions, a row for each visit
  std::vector<Way> ways;         // to each visit. Empty unless the instance has traffic, tolls or lengths

  // Set by the scheduler.
  Count orders = 0;
  Time driving{0}, length{0};  // these two only for a courier with a limit on either
  Time busy{0};                // legs and service, only where the instance `evens_work`
  bool has_spanning_rules = false;
  Figures figures;
  double cost = 0;
  double spanning_cost = 0;  // the part of `cost` that the visits' times do not show

  Time most_slack{0};  // the most time that any gap can spare; set by `cache_slack`

  int stop_count() const { return static_cast<int>(visits.size()) - 2; }
  bool empty() const { return stop_count() == 0; }

  // A leg that cannot be driven takes no time.
  Time free_leg(int visit) const {
    const Time leg = ways.empty() ? visits[visit].leg : ways[visit].free_leg;
    return leg < kNoWay ? leg : Time{0};
  }

  Load load(const Instance& instance, int visit, int dimension) const {
    const std::size_t more = instance.sizes.width - 1;
    return dimension == 0 ? visits[visit].load : more_loads[visit * more + dimension - 1];
  }

  int find(int stop) const {
    int visit = 1;
    while (visits[visit].stop != stop) ++visit;
    return visit;
  }

  template <class Index>
  void append_stops(std::vector<Index>& stops) const {
    for (int visit = 1; visit <= stop_count(); ++visit) stops.push_back(visits[visit].stop);
  }

  // These change the visits and legs. The route must then be scheduled.
  void assign(const Instance& instance, int new_courier, std::span<const int> stops);
  void insert(const Instance& instance, int order, Position position);
  void rotate(const Instance& instance, int first, int middle, int end);  // visits, as in std::rotate
  template <class Predicate>
  void remove_if(const Instance& instance, Predicate goes);

  void cache_slack(const Instance& instance, const Weights& weights);
  void check_caches(const Instance& instance, const Weights& weights) const;  // in checks/route.cpp

  bool operator==(const Route&) const = default;

 private:
  void insert_stop(const Instance& instance, int stop, int gap);
  void measure_leg(const Instance& instance, int visit);
};

template <class Predicate>
void Route::remove_if(const Instance& instance, Predicate goes) {
  const int last = stop_count() + 1;
  int kept = 1;
  bool after_hole = false;
  for (int visit = 1; visit <= last; ++visit) {
    if (visit < last && goes(order_of(visits[visit].stop))) {
      after_hole = true;
      continue;
    }
    visits[kept].stop = visits[visit].stop;
    visits[kept].leg = visits[visit].leg;
    places[kept] = places[visit];
    if (instance.has_ways) ways[kept] = ways[visit];
    if (after_hole) measure_leg(instance, kept);
    after_hole = false;
    ++kept;
  }
  visits.resize(kept);
  places.resize(kept);
  if (instance.has_ways) ways.resize(kept);
}

// How many visits pass a test that holds up to some point. It has no branch to mispredict.
template <class Each, class Test>
int count_leading(const Each* visits, int count, Test passes) {
  int first = 0;
  for (; count > 1; count -= count / 2)
    first += (count / 2) & -static_cast<int>(passes(visits[first + count / 2]));
  return first + passes(visits[first]);
}

}  // namespace lastleg
