"""Published figures for those who have none of their own. Each stands as its source gives it."""

from typing import NamedTuple

LIVESTOCK_SOURCE = (
    "USDA Natural Resources Conservation Service, Manure Production/Nutrient Content Data, "
    "as archived in 2009"
)
YIELD_SOURCE = "Germany's Biomass Ordinance (BiomasseV) of 2012, annexes 1 to 3"
PLANT_SOURCE = (
    "Danish Energy Agency, Technology Data for Renewable Fuels, for 2025 in euros of 2020, "
    "as compiled in PyPSA technology-data"
)


class Livestock(NamedTuple):
    feedstock: str
    short_tons_per_unit: float  # of manure as excreted, a year, by 1,000 lb of live animals
    animals_per_unit: float


class PlantCosts(NamedTuple):
    euros_per_kw: float  # of gas
    upkeep_percent: float  # of that, a year
    euros_per_mwh: float


LIVESTOCK = {
    "dairy_cows": Livestock("cattle_slurry", 15.24, 0.74),
    "beef_cows": Livestock("cattle_slurry", 11.50, 1.00),
    "heifers": Livestock("cattle_slurry", 12.05, 1.82),
    "steers": Livestock("cattle_slurry", 10.59, 1.64),
    "breeding_pigs": Livestock("pig_slurry", 6.11, 2.67),
    "fattening_pigs": Livestock("pig_slurry", 14.69, 9.09),
    # Fresh droppings are far wetter than the poultry_manure that has a yield below.
    "laying_hens": Livestock("poultry_droppings", 11.45, 250),
    "broilers": Livestock("poultry_droppings", 14.97, 455),
    "turkeys": Livestock("poultry_droppings", 8.18, 67),
}
METHANE_YIELDS = {  # m³ from a tonne of fresh matter
    "cattle_slurry": 17,
    "cattle_manure": 53,
    "pig_slurry": 12,
    "pig_manure": 45,
    "poultry_manure": 82,
    "horse_manure": 35,
    "sheep_manure": 59,
    "straw": 161,
    "maize_silage": 106,
    "cereal_silage": 103,
    "grass": 100,
    "sugar_beet": 75,
    "food_waste": 57,
    "green_waste": 43,
}
PLANTS = {
    "biogas_plant": PlantCosts(1097.9155, 7.7769, 0),
    "upgrading": PlantCosts(205.2039, 17.0397, 4.4251),
}
