"""What one thread does to one plan: the two searches of the kernel, and the tasks that drive either."""
