"""Component-by-component construction, and the worst-case error of a given rule."""
