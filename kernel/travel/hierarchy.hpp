// A customizable contraction hierarchy (Dibbelt, Strasser and Wagner, 2016). Nodes are numbered by rank.
// Every shortest way climbs from its origin to a common ancestor in the elimination tree, then descends.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <vector>

#include "units.hpp"

namespace lastleg {

// Effort in the high half and centimetres in the low, so that one sum and one comparison serve both.
using RoadCost = std::uint64_t;
constexpr std::uint32_t kBarredEffort = 1u << 30;
constexpr RoadCost kBarredCost = RoadCost{kBarredEffort} << 32;
constexpr std::uint32_t effort_of(RoadCost cost) { return static_cast<std::uint32_t>(cost >> 32); }
constexpr std::uint32_t centimetres_of(RoadCost cost) { return static_cast<std::uint32_t>(cost); }

struct Arc {
  int tail, head;
  RoadCost cost;
};

enum Direction { kOut, kIn };  // from a node up to its ancestors, or from them down to it

class Hierarchy {
 public:
  // Between a node and one of higher rank.
  struct Link {
    int upper, upper_depth;
    RoadCost cost[2] = {kBarredCost, kBarredCost};
    int via[2] = {0, 0};  // a lower node that it passes, or ~arc
  };

  Hierarchy(int nodes, std::vector<Arc> arcs);

  int nodes() const { return static_cast<int>(links_.size()); }
  const std::vector<Arc>& arcs() const { return arcs_; }
  const std::vector<Link>& links(int node) const { return links_[node]; }
  int parent(int node) const { return links_[node].empty() ? kNone : links_[node].front().upper; }
  int depth(int node) const { return depths_[0][position_[node]]; }
  int descendants(int node) const { return descendants_[node]; }
  int position(int node) const { return position_[node]; }  // in a walk of the tree, parents first

  // How many ancestors the nodes at two positions share, counting each as its own.
  int shared_ancestors(int one, int other) const {
    if (one == other) return depths_[0][one] + 1;
    const int apart = std::abs(one - other), first = (one + other - apart) / 2 + 1, end = first + apart;
    const int level = std::bit_width(static_cast<unsigned>(apart)) - 1;
    return std::min(depths_[level][first], depths_[level][end - (1 << level)]);
  }

  // Appends the arcs that a link stands for.
  void unpack(int lower, int upper, Direction direction, std::vector<std::int64_t>& arcs) const;

 private:
  void contract();
  void customize();
  void index_tree();
  std::size_t slot(int lower, int upper) const;

  std::vector<Arc> arcs_;
  std::vector<std::vector<Link>> links_;  // by rank of the upper node
  std::vector<int> position_, descendants_;
  std::vector<std::vector<std::uint16_t>> depths_;  // level k: the least of 2^k positions from each on
};

}  // namespace lastleg
