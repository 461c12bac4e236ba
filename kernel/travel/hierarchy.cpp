#include "travel/hierarchy.hpp"

#include <stdexcept>

namespace lastleg {

// A graph past these is no road network, and is refused before it fills the memory.
constexpr std::size_t kMostLinks = 150'000'000;
constexpr int kDeepest = 20'000;  // a depth must also fit 16 bits

Hierarchy::Hierarchy(int nodes, std::vector<Arc> arcs) : arcs_(std::move(arcs)), links_(nodes) {
  contract();
  index_tree();
  customize();
}

// Taking a node out joins all of its upper neighbours. It is enough to tell the lowest of them.
void Hierarchy::contract() {
  std::vector<std::vector<int>> uppers(nodes());
  for (const auto& [tail, head, cost] : arcs_) {
    if (tail != head) uppers[std::min(tail, head)].push_back(std::max(tail, head));
  }
  std::size_t count = 0;
  for (int node = 0; node < nodes(); ++node) {
    std::vector<int> own = std::move(uppers[node]);
    std::ranges::sort(own);
    own.erase(std::unique(own.begin(), own.end()), own.end());
    if ((count += own.size()) > kMostLinks) throw std::length_error("the graph is too tangled");
    if (!own.empty()) uppers[own[0]].insert(uppers[own[0]].end(), own.begin() + 1, own.end());
    links_[node].reserve(own.size());
    for (int upper : own) links_[node].push_back({.upper = upper, .upper_depth = 0});
  }
}

void Hierarchy::index_tree() {
  descendants_.assign(nodes(), 1);
  for (int node = 0; node < nodes(); ++node) {
    if (parent(node) != kNone) descendants_[parent(node)] += descendants_[node];
  }
  position_.resize(nodes());
  depths_.emplace_back(nodes());
  std::vector<int> vacant(nodes());  // the next position under each node
  for (int node = nodes() - 1, next_root = 0; node >= 0; --node) {
    const int above = parent(node), own_depth = above == kNone ? 0 : depth(above) + 1;
    if (own_depth > kDeepest) throw std::length_error("the graph is too tangled");
    int& next = above == kNone ? next_root : vacant[above];
    position_[node] = next;
    next += descendants_[node];
    vacant[node] = position_[node] + 1;
    depths_[0][position_[node]] = static_cast<std::uint16_t>(own_depth);
    for (Link& link : links_[node]) link.upper_depth = depth(link.upper);
  }
  for (std::size_t half = 1; half < depths_.back().size(); half *= 2) {
    const std::vector<std::uint16_t>& below = depths_.back();
    std::vector<std::uint16_t> level(below.size() - half);
    for (std::size_t at = 0; at < level.size(); ++at) level[at] = std::min(below[at], below[at + half]);
    depths_.push_back(std::move(level));
  }
}

// Each link gets the cost of the best way between its ends through lower nodes.
void Hierarchy::customize() {
  const auto improve = [](Link& link, Direction direction, RoadCost cost, int via) {
    if (cost >= link.cost[direction]) return;
    link.cost[direction] = cost;
    link.via[direction] = via;
  };
  for (int arc = 0; arc < static_cast<int>(arcs_.size()); ++arc) {
    const auto& [tail, head, cost] = arcs_[arc];
    const int lower = std::min(tail, head), upper = std::max(tail, head);
    if (lower != upper) improve(links_[lower][slot(lower, upper)], tail < head ? kOut : kIn, cost, ~arc);
  }
  for (int node = 0; node < nodes(); ++node) {
    const std::vector<Link>& own = links_[node];
    for (auto low = own.begin(); low != own.end(); ++low) {
      auto across = links_[low->upper].begin();
      for (auto high = low + 1; high != own.end(); ++high) {
        while (across->upper != high->upper) ++across;
        improve(*across, kOut, low->cost[kIn] + high->cost[kOut], node);
        improve(*across, kIn, high->cost[kIn] + low->cost[kOut], node);
      }
    }
  }
}

std::size_t Hierarchy::slot(int lower, int upper) const {
  return std::ranges::lower_bound(links_[lower], upper, {}, &Link::upper) - links_[lower].begin();
}

void Hierarchy::unpack(int lower, int upper, Direction direction, std::vector<std::int64_t>& arcs) const {
  const int via = links_[lower][slot(lower, upper)].via[direction];
  if (via < 0) return arcs.push_back(~via);
  unpack(via, direction == kOut ? lower : upper, kIn, arcs);
  unpack(via, direction == kOut ? upper : lower, kOut, arcs);
}

}  // namespace lastleg
