"""The examples in the docstrings of the public functions run, on the fictional town."""

import doctest
import shutil

import evacgis
from evacgis.demo.town import write_town

# A sweep and a comparison take long, and have tests of their own.
EXAMPLES = [evacgis.load_city, evacgis.plan, evacgis.Plan.save, evacgis.Plan.load, evacgis.verify]


def test_the_examples_run_one_after_another(tmp_path, monkeypatch):
    write_town(tmp_path)
    monkeypatch.chdir(tmp_path)
    shutil.copy("avenbrook.osm", "city.osm.pbf")
    shutil.copy("avenbrook_residents.tif", "residents.tif")
    names, runner = {"evacgis": evacgis}, doctest.DocTestRunner()
    for function in EXAMPLES:
        text = function.__doc__.replace(
            "lat=49.444, lon=7.769, radius_m=500", "lat=47, lon=-33, radius_m=200"
        )
        test = doctest.DocTestParser().get_doctest(text, names, function.__name__, None, 0)
        failed, tried = runner.run(test, clear_globs=False)
        assert (failed, tried > 0) == (0, True), function
        names = test.globs
