"""What is likely to come, and what that means for who leaves now and where idle couriers wait."""
