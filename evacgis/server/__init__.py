"""`evacgis serve`: a page on which the plan follows the zone that is drawn."""
