from support.osm_towns import crossroads_town


def test_lines_are_merged_by_number_and_tunnels_are_no_railways_to_draw(tmp_path):
    town = crossroads_town()
    track = town.way((0, -50), (400, -50), railway="rail", name="Valley Line")
    tunnel = town.way((400, -50), (800, -50), railway="rail", tunnel="yes")
    town.relation([("way", track, ""), ("way", tunnel, "")], type="route", route="train", ref="R1")
    for ref, way in (("10", 1), ("2", 1), ("2", 2), ("7", 999)):
        town.relation(
            [("way", way, ""), ("way", 3, "platform")], type="route", route="bus", ref=ref
        )
    city = town.city(tmp_path)
    assert city.railways["name"].tolist() == ["Valley Line"]
    lines = city.transit_lines.to_crs(city.crs)
    assert dict(zip(lines["name"], lines.length.round(), strict=True)) == {
        "2": 800,
        "10": 400,
        "R1": 800,
    }
    assert lines["name"].tolist() == ["2", "10", "R1"]
