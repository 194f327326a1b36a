"""The problem as linear models: columns for the network, and rows for each rule."""
