"""Plan biomethane supply chains."""
