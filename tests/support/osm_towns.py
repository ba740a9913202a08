"""Hand-made OSM files, drawn in metres east and north of an origin.

    town = Town()
    town.grid(5, 5)                                   # streets every 100 m from (0, 0)
    town.road((400, 200), (1500, 200), highway="primary", name="East Road")
    town.hall((250, 250), 1000, name="Town Hall")
    path = town.write(tmp_path / "town.osm")

Ways that pass through the same point share a node. In tag keywords, "__" stands for ":".
"""

import bz2
import gzip
from xml.sax.saxutils import quoteattr

import pyproj
import shapely

from evacgis.scenario import CitySettings, Scenario


class Town:
    def __init__(self, lat=50.0, lon=10.0):
        self._projection = pyproj.Proj(proj="tmerc", lat_0=lat, lon_0=lon, datum="WGS84")
        self.nodes = {}  # point -> (id, tags)
        self.ways = []  # (node ids, tags); a way's id is its position plus one
        self.relations = []  # ((kind, id, role) of each member, tags)

    def lonlat(self, point):
        lon, lat = self._projection(*point, inverse=True)
        return round(lon, 7), round(lat, 7)

    def latlon(self, point):
        return self.lonlat(point)[::-1]

    def circle(self, centre, radius_m):
        """A polygon in longitude and latitude."""
        ring = shapely.Point(centre).buffer(radius_m).exterior
        return shapely.Polygon([self.lonlat(point) for point in ring.coords])

    def node(self, point, **tags):
        """The id of the node at this point, which is made or given more tags."""
        number, known = self.nodes.setdefault(tuple(point), (len(self.nodes) + 1, {}))
        known.update(_tags(tags))
        return number

    def way(self, *points, **tags):
        self.ways.append(([self.node(point) for point in points], _tags(tags)))
        return len(self.ways)

    def road(self, *points, highway="residential", **tags):
        return self.way(*points, highway=highway, **tags)

    def grid(self, columns, rows, *, corner=(0, 0), spacing_m=100, **tags):
        """Streets named "Row 0", "Row 1", ... and "Column 0", "Column 1", ..."""
        xs = [corner[0] + spacing_m * column for column in range(columns)]
        ys = [corner[1] + spacing_m * row for row in range(rows)]
        for row, y in enumerate(ys):
            self.road(*[(x, y) for x in xs], name=f"Row {row}", **tags)
        for column, x in enumerate(xs):
            self.road(*[(x, y) for y in ys], name=f"Column {column}", **tags)

    def square(self, centre, area_m2, **tags):
        """A closed way, drawn anticlockwise as the coast of an island is."""
        (x, y), half = centre, area_m2**0.5 / 2
        signs = [(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]
        return self.way(*[(x + east * half, y + north * half) for east, north in signs], **tags)

    def hall(self, centre, area_m2, **tags):
        return self.square(centre, area_m2, building="yes", leisure="sports_hall", **tags)

    def multipolygon(self, outer, inner=(), **tags):
        members = [("way", way, "outer") for way in outer] + [
            ("way", way, "inner") for way in inner
        ]
        self.relation(members, type="multipolygon", **tags)

    def relation(self, members, **tags):
        self.relations.append((members, _tags(tags)))
        return len(self.relations)

    def restriction(self, from_way, via, to_way, restriction=None, **tags):
        """`via` is a point, or a list of ways."""
        vias = (
            [("way", way) for way in via] if isinstance(via, list) else [("node", self.node(via))]
        )
        members = [("way", from_way, "from"), *((*v, "via") for v in vias), ("way", to_way, "to")]
        tags |= {"restriction": restriction} if restriction else {}
        return self.relation(members, **{"type": "restriction"} | tags)

    def xml(self, *, omit=(), negative_ids=False, backwards=False):
        """`omit` lists points whose nodes are left out, as at the edge of an extract."""
        sign = -1 if negative_ids else 1
        lines = []
        for point, (number, tags) in self.nodes.items():
            if point not in omit:
                lon, lat = self.lonlat(point)
                position = f'lat="{lat:.7f}" lon="{lon:.7f}"'
                lines.append(f'<node id="{sign * number}" {position}>{_tag_xml(tags)}</node>')
        for number, (nodes, tags) in enumerate(self.ways, start=1):
            refs = "".join(f'<nd ref="{sign * node}"/>' for node in nodes)
            lines.append(f'<way id="{sign * number}">{refs}{_tag_xml(tags)}</way>')
        for number, (roles, tags) in enumerate(self.relations, start=1):
            members = "".join(
                f'<member type="{kind}" ref="{sign * member}" role="{role}"/>'
                for kind, member, role in roles
            )
            lines.append(f'<relation id="{sign * number}">{members}{_tag_xml(tags)}</relation>')
        body = "\n".join(reversed(lines) if backwards else lines)
        return f'<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">\n{body}\n</osm>\n'

    def write(self, path, **options):
        """Write .osm, .osm.gz, .osm.bz2 or .osm.pbf, with the options of `xml`."""
        content = self.xml(**options).encode()
        if path.suffix == ".pbf":
            import osmium

            with osmium.SimpleWriter(path, overwrite=True) as writer:
                osmium.apply(osmium.io.Reader(osmium.io.FileBuffer(content, "osm")), writer)
        else:
            pack = {".gz": gzip.compress, ".bz2": bz2.compress}.get(path.suffix, bytes)
            path.write_bytes(pack(content))
        return path

    def city(self, folder, *, around=None, omit=(), **settings):
        """Write the town into `folder` and load it, with any settings of a scenario's [city]."""
        from evacgis.city.load import build_city

        osm = self.write(folder / "town.osm", omit=omit)
        return build_city(Scenario(city=CitySettings(osm=osm, **settings)), around=around)

    def listing(self, path, rows, *, columns=()):
        """Write a CSV of sites from rows of a name, a point and the values of `columns`."""
        lines = [("name", "lat", "lon", *columns)]
        lines += [(name, *self.latlon(point), *rest) for name, point, *rest in rows]
        path.write_text("\n".join(",".join(map(str, line)) for line in lines), encoding="utf-8")
        return path

    def points(self, node_ids):
        """The points at which these nodes were drawn."""
        point_of = {number: point for point, (number, _) in self.nodes.items()}
        return [point_of[number] for number in node_ids]


def crossroads_town(**origin):
    """A grid of 400 m by 400 m, with primary roads that end 1 km to its west and east."""
    town = Town(**origin)
    town.grid(5, 5)
    town.road((0, 200), (-500, 200), (-1000, 200), highway="primary", name="West Road")
    town.road((400, 200), (900, 200), (1400, 200), highway="primary", name="East Road", ref="B 1")
    return town


def _tags(keywords):
    return {key.replace("__", ":"): str(value) for key, value in keywords.items()}


def _tag_xml(tags):
    return "".join(f"<tag k={quoteattr(key)} v={quoteattr(value)}/>" for key, value in tags.items())
