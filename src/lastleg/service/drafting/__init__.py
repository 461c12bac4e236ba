"""What stands behind the page /plan. A draft is a day's plan while it is being made."""
