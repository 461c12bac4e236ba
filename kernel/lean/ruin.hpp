// The lean search's moves that take routes apart: strings of stops, and swapped tails.
#pragma once

#include "lean/search.hpp"
#include "search/strings.hpp"

namespace lastleg::lean {

// Orders in a ruin, on average. Without windows each goes back quickly, and full routes need more room made.
template <Shape kShape>
constexpr double kRemoved = kShape == Shape::kPlain ? 13 : 9;
constexpr double kLongestString = 10;  // stops
// Most strings spare a long stretch, so that their two parts lie far apart on the route.
constexpr double kSplitShare = 0.7, kSpareAnother = 0.96;
// So often the seed may not go back to its route, or the step would mostly rebuild what it took apart.
constexpr double kMoveSeedShare = 0.7;
constexpr double kRejoinShare = 0.4;
constexpr double kRejoinLegs =
    5;  // typical ones, that rejoining may add at most: recreating can win that back
constexpr int kNearestMates = 20;  // neighbours with whom tails are swapped

// Fills `to_insert_`. False if the routes then break a rule that has no price.
template <Shape kShape>
bool Search<kShape>::ruin(int seed) {
  to_insert_.clear();
  holes_.clear();
  const int routes = plan_.busy().size();
  const double longest = std::min<double>(kLongestString, static_cast<double>(served_) / routes);
  // At least two: a string on its own nearly always goes back as it was.
  int strings =
      2 + static_cast<int>(random_.share() * std::max(1.0, 4 * kRemoved<kShape> / (1 + longest) - 3));
  const bool revisit = (routes < strings || layout_.reloads) && random_.coin_flip();
  moved_from_ = plan_.courier_of(Route::order_of(seed));
  moved_order_ = routes > 1 && random_.chance(kMoveSeedShare) ? Route::order_of(seed) : kNone;

  const int* near = layout_.neighbours[seed];
  for (int rank = -1; rank < layout_.neighbours.width && strings > 0; ++rank) {
    const int node = rank < 0 ? seed : near[rank], courier = plan_.courier_of(Route::order_of(node));
    if (courier == kNone || (!revisit && plan_.changed().has(courier))) continue;
    remove_string(courier, node, longest);
    --strings;
  }
  if (layout_.has_groups && !to_insert_.empty() && random_.chance(kWholeGroupShare)) remove_group();
  if (plan_.changed().size() == 1) moved_order_ = kNone;
  return !random_.chance(kRejoinShare) || rejoin();
}

template <Shape kShape>
void Search<kShape>::remove_string(int courier, int node, double longest) {
  std::erase_if(holes_, [&](Cut hole) { return hole.courier == courier; });
  plan_.change(courier, [&](Route& route) {
    int first = route.last();
    draw_string(random_, {longest, kSplitShare, kSpareAnother}, route.last() - 1, route.find(node),
                [&](int visit) {
                  const int taken = route.visits[visit].node, order = Route::order_of(taken);
                  if (!layout_.is_stop(taken) || plan_.courier_of(order) == kNone) return;
                  plan_.take_out(order);
                  to_insert_.push_back(order);
                  first = std::min(first, visit);
                });
    route.remove_if(
        layout_, Route::kPairs ? 1 : first, [&](int order) { return plan_.courier_of(order) == kNone; },
        [&](int gap) { holes_.push_back({courier, gap}); });
  });
}

// What is left of the group of one of the orders taken.
template <Shape kShape>
void Search<kShape>::remove_group() {
  const int taken = random_.pick(to_insert_), courier = plan_.courier_for_group(taken);
  if (courier == kNone) return;
  for (int order : layout_.instance().groups[layout_.instance().orders[taken].group]) {
    if (plan_.courier_of(order) == kNone) continue;
    plan_.take_out(order);
    to_insert_.push_back(order);
  }
  std::erase_if(holes_, [&](Cut hole) { return hole.courier == courier; });
  plan_.change(courier, [&](Route& route) {
    route.remove_if(layout_, 1, [&](int order) { return plan_.courier_of(order) == kNone; }, [](int) {});
  });
}

// Joins two ruined routes crosswise at their holes. With the stops around the cuts out of the way, that
// succeeds far more often than a plain swap of tails.
template <Shape kShape>
bool Search<kShape>::rejoin() {
  double least = kRejoinLegs * typical_leg_ * random_.share();
  const Cut *one = nullptr, *other = nullptr;
  bool reversed = false;
  for (const Cut& a : holes_) {
    for (const Cut* b = holes_.data(); b != &a; ++b) {
      if (a.courier == b->courier) continue;
      for (int reverse = 0; reverse <= (!Route::kTimed && layout_.symmetric); ++reverse) {
        const double cost = splice_cost(a, *b, reverse, least);
        if (cost < least && cost != 0)
          std::tie(least, one, other, reversed) = std::tuple(cost, &a, b, reverse);
      }
    }
  }
  if (one == nullptr) return true;
  moved_order_ = kNone;
  return splice(*one, *other, reversed);
}

// So that a stop is followed by one of its neighbours.
template <Shape kShape>
bool Search<kShape>::swap_tails(double allowance) {
  if (layout_.neighbours.width == 0) return false;
  const int node = random_.pick(seeds_);
  const int mate =
      layout_.neighbours[node][random_.below(std::min<int>(kNearestMates, layout_.neighbours.width))];
  const int own = plan_.courier_of(Route::order_of(node)), theirs = plan_.courier_of(Route::order_of(mate));
  const bool reversed = !Route::kTimed && layout_.symmetric && (own == theirs || random_.coin_flip());
  if (own == kNone || theirs == kNone || (own == theirs && !reversed)) return false;
  const int back = reversed && random_.coin_flip();
  const Cut one{own, plan_.route(own).find(node) - back};
  const Cut other{theirs, plan_.route(theirs).find(mate) - (reversed ? back : 1)};
  if (own == theirs) return reverse_between(one, other, allowance);
  return splice_cost(one, other, reversed, allowance) < allowance && splice(one, other, reversed);
}

template <Shape kShape>
bool Search<kShape>::reverse_between(Cut one, Cut other, double allowance) {
  const auto& visits = plan_.route(one.courier).visits;
  const auto [first, last] = std::minmax(one.gap, other.gap);
  const Vehicle& vehicle = layout_.vehicles[one.courier];
  const int added = layout_.leg(vehicle, visits[first].node, visits[last].node) +
                    layout_.leg(vehicle, visits[first + 1].node, visits[last + 1].node);
  if (last - first < 2 || vehicle.rate * (added - visits[first].leg - visits[last].leg) >= allowance)
    return false;
  spliced_[0].clear();
  for (std::size_t visit = 1; visit + 1 < visits.size(); ++visit) spliced_[0].push_back(visits[visit].node);
  std::reverse(spliced_[0].begin() + first, spliced_[0].begin() + last);
  plan_.assign(one.courier, spliced_[0]);
  return true;
}

// A route, or some of its trips, may suit another courier's shift, start or vehicle better.
template <Shape kShape>
bool Search<kShape>::hand_over() {
  const int own = plan_.courier_of(Route::order_of(random_.pick(seeds_)));
  const std::vector<int>& idle = plan_.idle(random_.below(layout_.kind_count));
  const int theirs = !idle.empty() && random_.coin_flip() ? idle.back() : random_.pick(plan_.busy().items());
  if (own == theirs || own == kNone) return false;
  const auto some_trips = [&](int courier) {
    const Route& route = plan_.route(courier);
    if constexpr (Route::kTrips) {
      if (layout_.reloads) {
        const auto between_trips = [&] {
          const int trip = random_.below(route.trips.size() + 1);
          return trip == std::ssize(route.trips) ? 0 : route.trips[trip].last;
        };
        const int one = between_trips(), other = between_trips();
        return std::pair(std::min(one, other), std::max(one, other));
      }
    }
    return std::pair(0, route.last() - 1);
  };
  const auto [first, end] = some_trips(own);
  const auto [their_first, their_end] = some_trips(theirs);
  return exchange({own, first}, end, {theirs, their_first}, their_end);
}

// About what `splice` would add, or no less than `bound` if it is not worth working out.
template <Shape kShape>
double Search<kShape>::splice_cost(Cut one, Cut other, bool reversed, double bound) const {
  const Route &a = plan_.route(one.courier), &b = plan_.route(other.courier);
  const Vehicle &vehicle_a = layout_.vehicles[one.courier], &vehicle_b = layout_.vehicles[other.courier];
  const auto &head_a = a.visits[one.gap], &tail_a = a.visits[one.gap + 1];
  const auto &head_b = b.visits[other.gap], &tail_b = b.visits[other.gap + 1];
  const int leg_a = layout_.leg(vehicle_a, head_a.node, (reversed ? head_b : tail_b).node);
  const int leg_b = layout_.leg(vehicle_b, (reversed ? tail_b : head_b).node, tail_a.node);
  double cost = vehicle_a.rate * (leg_a - head_a.leg) + vehicle_b.rate * (leg_b - head_b.leg) - a.penalty() -
                b.penalty();
  if (vehicle_a.rate != vehicle_b.rate) {
    const auto driving = [](const Route& route, int from, int to) {
      double sum = 0;
      for (int visit = from; visit < to; ++visit) sum += route.visits[visit].leg;
      return sum;
    };
    const double taken = reversed ? driving(b, 0, other.gap) : driving(b, other.gap + 1, b.last());
    cost += (vehicle_a.rate - vehicle_b.rate) * (taken - driving(a, one.gap + 1, a.last()));
  }
  if (vehicle_a.end != vehicle_b.end && !reversed) {
    const auto way_home = [&](const Route& tail, int gap, int head, const Vehicle& taker) {
      const int last = gap + 1 == tail.last() ? head : tail.visits.end()[-2].node;
      return layout_.leg(taker, last, taker.end) - layout_.leg(taker, last, tail.visits.back().node);
    };
    cost += vehicle_a.rate * way_home(b, other.gap, head_a.node, vehicle_a) +
            vehicle_b.rate * way_home(a, one.gap, head_b.node, vehicle_b);
  }
  const Load both = a.load + b.load;
  // Two trips save most if each was half full.
  const double least_fill = layout_.reloads
                                ? a.fill_cost() + b.fill_cost() - a.prices.fill / 2
                                : a.fill_cost(both) + b.fill_cost(std::max(Load{0}, both - a.capacity));
  if (cost + least_fill >= bound) return bound;
  if constexpr (Route::kTimed) {
    const auto late = [](const TimedVisit& head, int leg, const TimedVisit& tail) {
      return head.late_before + positive_part(head.departure + Time{leg} - tail.latest) + tail.late_after;
    };
    cost += a.prices.time * late(head_a, leg_a, tail_b) + b.prices.time * late(head_b, leg_b, tail_a);
    if (cost + least_fill >= bound) return bound;
  }
  if constexpr (Route::kPairs) {
    const auto carries = [](const Route& route, int gap) {
      int aboard = 0;
      for (int visit = 1; visit <= gap; ++visit) aboard += is_dropoff(route.visits[visit].node) ? -1 : 1;
      return aboard > 0;
    };
    return head_a.load > Load{0} || head_b.load > Load{0} || carries(a, one.gap) || carries(b, other.gap)
               ? kInfinity
               : cost;
  } else {
    const auto load = [&](const auto* visit, int way) {
      Load sum{0};
      for (; layout_.is_stop(visit->node); visit += way) sum += layout_.nodes[visit->node].size;
      return sum;
    };
    const Load before_a = load(&head_a, -1), before_b = load(&head_b, -1);
    const Load after_a = Route::kTrips ? load(&tail_a, 1) : a.load - before_a;
    const Load after_b = Route::kTrips ? load(&tail_b, 1) : b.load - before_b;
    if constexpr (Route::kTrips) {  // those that are not cut stay as full as they are
      cost +=
          a.fill_cost() - a.fill_cost(before_a + after_a) + b.fill_cost() - b.fill_cost(before_b + after_b);
    }
    return cost + a.loading_cost(Load{0}, before_a + (reversed ? before_b : after_b)) +
           b.loading_cost(Load{0}, after_a + (reversed ? after_b : before_b));
  }
}

// The two couriers trade what follows the cuts. Or, `reversed`, one takes both heads and the other both
// tails.
template <Shape kShape>
bool Search<kShape>::splice(Cut one, Cut other, bool reversed) {
  const Route &a = plan_.route(one.courier), &b = plan_.route(other.courier);
  if (!reversed) return exchange(one, a.last() - 1, other, b.last() - 1);
  for (std::vector<int>& nodes : spliced_) nodes.clear();
  for (int visit = 1; visit <= one.gap; ++visit) spliced_[0].push_back(a.visits[visit].node);
  for (int visit = other.gap; visit > 0; --visit) spliced_[0].push_back(b.visits[visit].node);
  for (int visit = a.last() - 1; visit > one.gap; --visit) spliced_[1].push_back(a.visits[visit].node);
  for (int visit = other.gap + 1; visit < b.last(); ++visit) spliced_[1].push_back(b.visits[visit].node);
  return assign_both(one.courier, other.courier);
}

// The two couriers trade their visits from after each cut up to each end.
template <Shape kShape>
bool Search<kShape>::exchange(Cut one, int one_end, Cut other, int other_end) {
  const auto list = [&](std::vector<int>& nodes, Cut own, int own_end, Cut given, int given_end) {
    const Route &route = plan_.route(own.courier), &giver = plan_.route(given.courier);
    nodes.clear();
    for (int visit = 1; visit <= own.gap; ++visit) nodes.push_back(route.visits[visit].node);
    for (int visit = given.gap + 1; visit <= given_end; ++visit) nodes.push_back(giver.visits[visit].node);
    for (int visit = own_end + 1; visit < route.last(); ++visit) nodes.push_back(route.visits[visit].node);
  };
  list(spliced_[0], one, one_end, other, other_end);
  list(spliced_[1], other, other_end, one, one_end);
  return assign_both(one.courier, other.courier);
}

template <Shape kShape>
bool Search<kShape>::assign_both(int one, int other) {
  plan_.assign(one, spliced_[0]);
  plan_.assign(other, spliced_[1]);
  return keeps_other_limits(layout_, plan_.route(one)) && keeps_other_limits(layout_, plan_.route(other)) &&
         !plan_.splits_a_group(one);
}

}  // namespace lastleg::lean
