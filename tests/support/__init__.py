"""What tests share: small problems, and the planner again by brute force."""
