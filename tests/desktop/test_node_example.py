"""The example of 4C nodes, with the charts that come with its steps."""

import pytest

from quatseis.project.examples import write_example


@pytest.mark.slow
def test_the_node_example_shows_its_heading_and_its_water_depth(start, tmp_path):
    app = start()
    app.open(write_example("node", tmp_path, overwrite=False))
    assert app.scene.after.gather.components == ("P",)
    for dock, found in (("ghost", "Water depth 120."), ("orientation", "Heading 52.")):
        app.window.docks.bring_up(dock)
        viewer = getattr(app.window, dock)
        app.until(lambda viewer=viewer: viewer.sheet.charts)
        assert viewer.sheet.note.startswith(found)
