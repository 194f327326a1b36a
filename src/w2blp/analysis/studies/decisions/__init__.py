"""Questions about a given plan: what is scarce, why here, and what else would do."""
