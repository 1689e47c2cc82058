"""Many units at once: finding them, checking them side by side, and summing them up."""
