import csv

from fogkit.tables.cells import csv_line


def test_text_is_never_a_formula_and_numbers_stay_numbers():
    line = csv_line(["=1+1", " @a", "b;-c", 'd,"e"', "\t+f\n", -1.5, ""])
    cells = next(csv.reader([line]))
    assert cells == ["'=1+1", "' @a", "b;'-c", 'd,"e"', "\\t+f\\n", "-1.5", ""]
    assert csv_line(cells[:5]) == line.removesuffix(",-1.5,\n") + "\n"  # a log can be rewritten
