"""A result in Jupyter."""

import numpy as np
import pytest
from detect_helpers import run, walk

import fogkit


def test_the_table_shows_the_episodes_as_edited_and_a_name_as_text():
    found = run(walk(), labels="fog")
    found.summary["recording"] = "<i>anna</i>"
    html = found._repr_html_()
    assert "&lt;i&gt;anna&lt;/i&gt;: 3 episodes" in html and "Against the labels" in html
    found.episodes = found.episodes[:0]
    assert "0 episodes, 0.0% of" in found._repr_html_() and "(reviewed)" in found._repr_html_()


def test_the_plot_draws_the_episodes_where_they_are():
    found = run(walk(), labels="fog")
    figure = found.plot()
    drawn = figure.axes[2].collections[0].get_paths()[0].vertices[:, 0]
    edges_s = found.episodes.loc[0, ["start_s", "end_s"]].tolist()
    assert np.unique(drawn) == pytest.approx(edges_s)
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_the_package_lists_its_ways_in():
    assert {"detect", "detect_all", "study", "calibrate", "train", "Stream"} <= set(dir(fogkit))
