// Where a detour can be a short cut, an order that nobody can serve alone may be reached by way of others.
#include <algorithm>
#include <tuple>

#include "search/search.hpp"

namespace lastleg {
namespace {

constexpr int kMostLinks = 300;                    // orders that a chain is sought among: the nearest
constexpr int kChainsTried = 100, kGapsTried = 3;  // for each order, the cheapest first; and in each route
constexpr double kMostLegs = 6e7;  // looked up for all orders, which takes a fraction of a second

// The quickest ways to the first of some orders, or from it, that serve others of them in passing.
struct Ways {
  std::vector<Time> time;  // with that of the other order itself
  std::vector<int> next;   // toward the first
};

template <class Leg>
Ways find_ways(const std::vector<Time>& within, Leg leg) {
  const int count = static_cast<int>(within.size());
  Ways ways{std::vector(count, kNoWay), std::vector(count, kNone)};
  std::vector<bool> settled(count);
  ways.time[0] = Time{0};
  for (int link = 0; link != kNone;) {
    settled[link] = true;
    int nearest = kNone;
    for (int other = 0; other < count; ++other) {
      if (settled[other]) continue;
      const Time time = ways.time[link] + std::min(leg(link, other), kNever) + within[other];
      if (time < std::min(ways.time[other], kNever))
        std::tie(ways.time[other], ways.next[other]) = std::pair(time, link);
      if (ways.time[other] < (nearest == kNone ? kNoWay : ways.time[nearest])) nearest = other;
    }
    link = nearest;
  }
  return ways;
}

}  // namespace

void Search::insert_in_chains(std::span<const int> orders) {
  double legs = 0;
  for (int order : orders) {
    if (!plan_.left_out().has(order)) continue;
    if (legs > kMostLegs) return;
    const double links = std::min(instance_->order_count(), kMostLinks);
    legs += 4 * links * (links + instance_->order_count() + instance_->courier_count());
    if (const Insertion plain = offer(order, Effort::kEverywhere); plain.found()) {
      accept(order, plain);
    } else if (!insert_in_chain(order, plan_.left_out().items()) && !insert_in_chain(order, placeable_)) {
      insert_in_chain(order, spare_orders());
    }
  }
}

// Those that their route could do without: the nearest order may be all that leads to the rest of its own.
std::vector<int> Search::spare_orders() {
  std::vector<int> spare;
  for (int order : placeable_) {
    const int courier = plan_.courier_of(order);
    if (courier == kNone) continue;
    removed_.clear();
    removed_.add(order);
    if (plan_.remove(courier, removed_)) spare.push_back(order);
    plan_.undo();
  }
  return spare;
}

// With some of those others, which leave any route that they are on.
bool Search::insert_in_chain(int order, std::span<const int> others) {
  const Instance& all = *instance_;
  int able = 0;
  while (able < all.courier_count() && !all.allows(order, able)) ++able;
  if (able == all.courier_count()) return false;
  // This courier's legs suggest the chains. The one who takes a chain may have others.
  const Courier& guide = all.couriers[able];
  const auto first = [&](int each) { return all.place(all.first_stop(each), able); };
  const auto last = [&](int each) { return all.stops[all.last_stop(each)].place; };

  std::vector<std::tuple<Time, bool, int>> near;
  for (int other : others) {
    const Time apart = std::min(guide.leg(last(other), first(order)), guide.leg(last(order), first(other)));
    if (other != order) near.emplace_back(apart, !plan_.left_out().has(other), other);
  }
  std::ranges::sort(near);
  std::vector<int> links{order};
  for (int rank = 0; rank < std::min<int>(kMostLinks, static_cast<int>(near.size())); ++rank)
    links.push_back(std::get<2>(near[rank]));
  std::vector<Time> within;
  for (int link : links)
    within.push_back(std::min(guide.leg(first(link), last(link)), kNever) +
                     all.stops[all.last_stop(link)].service);
  const Ways in = find_ways(within, [&](int a, int b) { return guide.leg(last(links[b]), first(links[a])); });
  const Ways out =
      find_ways(within, [&](int a, int b) { return guide.leg(last(links[a]), first(links[b])); });

  const auto best_link = [&](const Ways& ways, auto leg) {
    std::pair best{kNoWay, kNone};
    for (int link = 0; link < std::ssize(links); ++link) {
      if (ways.time[link] < kNoWay) best = std::min(best, {ways.time[link] + leg(links[link]), link});
    }
    return best;
  };
  std::vector<std::tuple<Time, int, int, int, int>> chains;
  for (int courier = 0; courier < all.courier_count(); ++courier) {
    const Route& route = plan_.route(courier);
    const std::size_t known = chains.size();
    for (int gap = 0; gap <= route.stop_count() && all.allows(order, courier); ++gap) {
      const auto [there, entry] =
          best_link(in, [&](int link) { return guide.leg(route.places[gap], first(link)); });
      const auto [back, exit] =
          best_link(out, [&](int link) { return guide.leg(last(link), route.places[gap + 1]); });
      if (std::min(entry, exit) != kNone && entry + exit > 0)
        chains.emplace_back(there + back - route.visits[gap + 1].leg, courier, gap, entry, exit);
    }
    std::sort(chains.begin() + static_cast<std::ptrdiff_t>(known), chains.end());
    chains.resize(std::min(chains.size(), known + kGapsTried));
  }
  std::ranges::sort(chains);
  chains.resize(std::min<std::size_t>(chains.size(), kChainsTried));

  for (const auto& [cost, courier, gap, entry, exit] : chains) {
    std::vector<int> chain;
    for (int link = entry; link != kNone; link = in.next[link]) chain.push_back(links[link]);
    const std::ptrdiff_t onward = std::ssize(chain);
    for (int link = exit; link != 0; link = out.next[link]) chain.insert(chain.begin() + onward, links[link]);
    if (std::ranges::any_of(chain, [&](int each) { return std::ranges::count(chain, each) > 1; })) continue;
    if (put_chain(chain, courier, gap)) return true;
  }
  return false;
}

// False, with nothing changed, if that breaks a rule on any route.
bool Search::put_chain(std::span<const int> chain, int courier, int gap) {
  removed_.clear();
  for (int order : chain) removed_.add(order);
  const Route& route = plan_.route(courier);
  std::vector<int> stops;
  for (int visit = 0; visit <= route.stop_count(); ++visit) {
    if (visit > 0 && !removed_.has(order_of(route.visits[visit].stop)))
      stops.push_back(route.visits[visit].stop);
    for (int order : visit == gap ? chain : std::span<const int>()) {
      if (instance_->first_stop(order) != instance_->last_stop(order)) stops.push_back(pickup_of(order));
      stops.push_back(instance_->last_stop(order));
    }
  }
  for (int order : chain) {
    const int giver = plan_.courier_of(order);
    if (giver != kNone && giver != courier && !plan_.remove(giver, removed_)) {
      plan_.undo();
      return false;
    }
  }
  return load(courier, stops);
}

}  // namespace lastleg
