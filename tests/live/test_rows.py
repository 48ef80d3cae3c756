"""The rows that `stream` reads."""

import io

import numpy as np
import pytest

from fogkit.errors import FogkitError
from fogkit.live.rows import sample_blocks


def read(text):
    return np.concatenate(list(sample_blocks(io.BytesIO(text.encode()), "in"))).tolist()


@pytest.mark.parametrize("separator", ",;\t")
def test_a_title_with_empty_cells_is_skipped(separator):
    assert read("My walk,,\n,,\nv,ml,ap\n1,2,3\n".replace(",", separator)) == [[1, 2, 3]]


@pytest.mark.parametrize("first", ["nan,nan,nan", "1,,", "a,2,3"])
def test_a_bad_first_row_is_no_header(first):
    with pytest.raises(FogkitError, match="line 1"):
        read(f"{first}\n1,2,3\n")
