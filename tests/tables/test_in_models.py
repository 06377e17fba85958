import re
from pathlib import Path

import pytest

from lsdsl.diagnostics import ModelError
from lsdsl.language import load
from lsdsl.tables import OPTIONS

ORDERS = "sku;due;q\n007;04/01/2027;1.500\n007;11/01/2027;n/a\nSumme;;1.500\n"
MODEL = """\
horizon 2 weeks from 2027-01-04
table orders = "orders.csv" {{ {options} }}
for sku in distinct(orders, "sku") {{ item sku {{ demand = series(orders[sku = sku], "due", "q") }}; buy sku }}
"""


def test_following_the_messages_leads_to_the_right_demand(tmp_path):
    (tmp_path / "orders.csv").write_text(ORDERS)
    model, options = tmp_path / "m.lsm", []
    for option in ("dates = day_first", 'decimal = ","', 'empty = "n/a"', "footer_rows = 1"):
        model.write_text(MODEL.format(options="; ".join(options)))
        with pytest.raises(ModelError, match=rf"(?s)m\.lsm:3:.*orders\.csv, row \d.*{re.escape(option)}"):
            load(model)
        options.append(option)
    model.write_text(MODEL.format(options="; ".join(options)))
    loaded = load(model)
    assert [(item.name, item.demand.tolist()) for item in loaded.plant.items] == [("007", [1500, 0])]
    assert not loaded.warnings


def test_the_manual_lists_every_option():
    manual = (Path(__file__).parents[2] / "docs" / "tables.md").read_text(encoding="utf-8")
    assert [name for name in OPTIONS if f"\n| `{name}` |" not in manual] == []
