#include "lean/squeeze.hpp"

namespace lastleg::lean {

std::unique_ptr<AnySearch> AnySearch::of(std::shared_ptr<const Layout> layout, bool fewest_couriers,
                                         std::uint64_t seed) {
  switch (layout->shape) {
    case Shape::kPlain:
      return std::make_unique<Search<Shape::kPlain>>(layout, fewest_couriers, seed);
    case Shape::kTimed:
      return std::make_unique<Search<Shape::kTimed>>(layout, fewest_couriers, seed);
    case Shape::kTrips:
      return std::make_unique<Search<Shape::kTrips>>(layout, fewest_couriers, seed);
    case Shape::kRich:
      return std::make_unique<Search<Shape::kRich>>(layout, fewest_couriers, seed);
    case Shape::kRichPairs:
      return std::make_unique<Search<Shape::kRichPairs>>(layout, fewest_couriers, seed);
    default:
      return std::make_unique<Search<Shape::kPairs>>(layout, fewest_couriers, seed);
  }
}

}  // namespace lastleg::lean
