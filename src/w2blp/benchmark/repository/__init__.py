"""The benchmark repository: shared instances, with their best known plans and bounds."""
