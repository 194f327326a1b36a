"""The business case of a plan: profit, net present value and payback, also plant by plant."""
