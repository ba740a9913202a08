from evacgis.city.residents.access_points import point_tree

__all__ = ["point_tree"]
