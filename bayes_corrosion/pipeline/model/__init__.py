"""How features grow, what a tool reports of them, and how they fail."""
