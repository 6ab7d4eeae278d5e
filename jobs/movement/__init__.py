"""Why risk moved between two runs."""
