"""Notebook 23's own code. `smoke` under nbval runs its GRUs; this takes its other choices."""

from pathlib import Path

import nbformat
import numpy as np
import pytest

from fogkit.training.batches import training_batches

NOTEBOOK = Path(__file__).parents[2] / "notebooks/workbench/23_leaderboard.ipynb"


def page_before_training(cohort, **parameters):
    cells = [cell.source for cell in nbformat.read(NOTEBOOK, 4).cells if cell.cell_type == "code"]
    training = next(i for i, cell in enumerate(cells) if "cross_validate" in cell)
    exec(cells[1], page := {})
    page |= {"data_dir": cohort} | parameters
    exec("\n".join(cells[2:training]), page)
    return page


@pytest.mark.parametrize("design", ["gru", "transformer"])
def test_paper_scales_each_series_and_learns_from_notype(design, cohort):
    page = page_before_training(cohort, profile="paper", design=design, batch_size=2)
    recipe = page["recipe"]
    untyped = [r for r in page["recordings"] if r.source == "notype"]
    channels = page["series_features"](untyped[0].signal, untyped[0].info, recipe)
    np.testing.assert_allclose(channels.std(axis=0), [1, 1, 1, 0], atol=1e-4)
    assert recipe.augment is None and channels[:, -1].all()
    targets = next(training_batches(untyped, recipe, 4).draw(np.random.default_rng(0)))[1]
    assert (targets[..., :3] == -1).all() and (targets[..., 3] > 0).any()


def test_the_transformer_rolls_its_positions_in_training_only(cohort):
    layer = page_before_training(cohort, profile="smoke", design="transformer")["RolledPositions"]()
    zeros = np.zeros((8, 16, 2), np.float32)
    positions, rolled = np.asarray(layer(zeros))[0], np.asarray(layer(zeros, training=True))
    shifts = [
        [s for s in range(16) if np.array_equal(np.roll(positions, s, axis=0), one)]
        for one in rolled
    ]
    assert all(shifts) and len({found[0] for found in shifts}) > 1
    np.testing.assert_array_equal(positions, layer.positions)
