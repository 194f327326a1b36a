"""An instance in numbers, its MILP formulations, and the language in which users extend them."""
