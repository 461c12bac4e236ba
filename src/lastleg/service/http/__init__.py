"""What a request passes through: the guard, its body, and the route."""
