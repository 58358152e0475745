"""A random survey, and the shapes in which a laboratory may write it."""

import csv

import numpy as np
import openpyxl

UNITS = {
    "mg/kg": 1,
    "µg/kg": 1000,
    "ug/kg": 1000,
    "g/kg": 0.001,
    "ppm": 1,
    "µg/g": 1,
    "mg/kg dw": 1,
    "ppb": 1000,
}
DEPTH_UNITS = {"m": 1, "cm": 100, "ft": 1 / 0.3048}
NAMES = {"Pb": ["Pb", "Lead", "Blei", "lood"], "Cd": ["Cd", "Cadmium"], "As": ["As", "Arsenic", "Arsen"]}


class Survey:
    """Holes with samples at one or two depths, and a random way to spell all about them."""

    def __init__(self, seed):
        self.random = random = np.random.default_rng([seed, 12])
        holes = int(random.integers(3, 9))
        self.holes = {
            f"BH{n + 1}": (500000 + 40 * n + int(random.integers(30)), 5700000 + int(random.integers(300)))
            for n in range(holes)
        }
        self.samples = [
            (hole, top, top + 0.5) for hole in self.holes for top in (0, 1)[: random.integers(1, 3)]
        ]
        self.values = random.lognormal(3, 1, (len(self.samples), 3)).round(1) + 0.1
        self.below = random.random(self.values.shape) < 0.3
        self.titles = [self.pick(names) for names in NAMES.values()]
        self.units = [self.pick(UNITS) for _ in NAMES]
        self.depth_unit, self.mark = self.pick(DEPTH_UNITS), self.pick(".,")

    def pick(self, options):
        return list(options)[self.random.integers(len(options))]

    def number(self, value):
        text = f"{value:.10g}"
        # Three decimals could be read as thousands.
        return (text + "0" if len(text.partition(".")[2]) == 3 else text).replace(".", self.mark)

    def bare(self, row, column, unit):
        return self.number(self.values[row, column] * UNITS[unit])

    def cell(self, row, column, unit):
        forms = (
            ("<{}", "< {}", "{} U", "{} UJ", "ND({})") if self.below[row, column] else ("{}", "{}", "{} J")
        )
        return self.pick(forms).format(self.bare(row, column, unit))

    def cells(self, row):
        return [self.cell(row, column, unit) for column, unit in enumerate(self.units)]

    def depths(self, row):
        return [self.number(depth * DEPTH_UNITS[self.depth_unit]) for depth in self.samples[row][1:]]

    def about(self, row):
        return [self.samples[row][0], *self.holes[self.samples[row][0]], "-".join(self.depths(row))]

    @property
    def header(self):
        return ["Borehole", "Easting", "Northing", f"Depth ({self.depth_unit})"]

    @property
    def rows(self):
        return range(len(self.samples))

    def results(self):
        """In any order, each with a unit of its own."""
        pairs = [(row, column) for row in self.rows for column in range(3)]
        return [(*pairs[index], self.pick(UNITS)) for index in self.random.permutation(len(pairs))]


def wide(s):
    form = s.pick(["{} ({})", "{} [{}]", "{} {}", "{}, {}"])
    return [
        [*s.header, *map(form.format, s.titles, s.units)],
        *([*s.about(row), *s.cells(row)] for row in s.rows),
    ]


def with_a_row_of_units(s):
    return [["Report 12"], [], [*s.header, *s.titles], ["Units", "", "", "", *s.units], *wide(s)[1:]]


def with_units_in_cells(s):
    def cell(row, column, unit):
        return f"{'<' * bool(s.below[row, column])}{s.bare(row, column, unit)} {unit}"

    return [
        [*s.header, *s.titles],
        *([*s.about(row), *(cell(row, column, s.pick(UNITS)) for column in range(3))] for row in s.rows),
    ]


def with_qualifier_columns(s):
    header = [text for title, unit in zip(s.titles, s.units) for text in (f"{title} ({unit})", f"{title}_Q")]
    return [
        [*s.header, *header],
        *(
            [
                *s.about(row),
                *(
                    text
                    for column, unit in enumerate(s.units)
                    for text in (s.bare(row, column, unit), "U" * bool(s.below[row, column]))
                ),
            ]
            for row in s.rows
        ),
    ]


def in_batches(s):
    first = wide(s)[:3]
    s.units, s.depth_unit = [s.pick(UNITS) for _ in NAMES], s.pick(DEPTH_UNITS)
    second = wide(s)
    return [*first, [], second[0], *second[3:]]


def transposed(s):
    rows = with_a_row_of_units(s)[2:]
    rows[1][0] = ""
    return [["Certificate 12"], *map(list, zip(*rows))]


def long(s):
    rows = (
        [*s.about(row), s.titles[column], s.cell(row, column, unit), unit]
        for row, column, unit in s.results()
    )
    return [[*s.header, "Analyte", "Result", "Unit"], *rows]


def side_by_side(s):
    results = [[row[0], *row[3:]] for row in long(s)]
    places = [["Borehole", "x", "y"], *([hole, *place] for hole, place in reversed(s.holes.items()))]
    return [[*row, "", *place] for row, place in zip(results, places + [[]] * len(results))]


def equis(s):
    header = "sys_loc_code x_coord y_coord start_depth end_depth depth_unit chemical_name result_value result_unit detect_flag reporting_detection_limit"
    rows = [header.split()]
    for row, column, unit in s.results():
        value = s.bare(row, column, unit)
        result = ["", unit, "N", value] if s.below[row, column] else [value, unit, "Y", ""]
        rows.append([*s.about(row)[:3], *s.depths(row), s.depth_unit, s.titles[column], *result])
    return rows


def ags(s):
    s.mark = "."
    key = ["LOCA_ID", "SAMP_TOP", "SAMP_REF", "SAMP_TYPE", "SAMP_ID"]
    keys = [[s.samples[row][0], s.depths(row)[0], row, "ES", ""] for row in s.rows]
    return [
        *(["GROUP", "LOCA"], ["HEADING", "LOCA_ID", "LOCA_NATE", "LOCA_NATN"]),
        *(["DATA", hole, *place] for hole, place in s.holes.items()),
        *(["GROUP", "SAMP"], ["HEADING", *key, "SAMP_BASE"], ["UNIT", "", s.depth_unit]),
        *(["DATA", *keys[row], s.depths(row)[1]] for row in s.rows),
        *(["GROUP", "ERES"], ["HEADING", *key, "ERES_NAME", "ERES_RTXT", "ERES_RUNI"]),
        *(
            ["DATA", *keys[row], s.titles[column], s.cell(row, column, unit), unit]
            for row, column, unit in s.results()
        ),
    ]


def ags_3(s):
    s.mark = "."
    headings = ["HOLE_ID", "SAMP_TOP", "SAMP_REF", "SAMP_TYPE"]
    keys = [[s.samples[row][0], s.depths(row)[0], row, "ES"] for row in s.rows]
    rows = [
        *(["**HOLE"], ["*HOLE_ID", "*HOLE_NATE"], ["*HOLE_NATN"]),
        *([hole, *place] for hole, place in s.holes.items()),
        *(["**SAMP"], [f"*{name}" for name in (*headings, "SAMP_BASE")], ["<UNITS>", s.depth_unit]),
        *([*keys[row], s.depths(row)[1]] for row in s.rows),
        *(["**CODE"], ["*CODE_CODE", "*CODE_DESC"], *([f"C{n}", title] for n, title in enumerate(s.titles))),
        *(
            ["**CNMT"],
            [f"*{name}" for name in (*headings, "CNMT_TYPE", "CNMT_TTYP", "CNMT_RESL", "CNMT_UNIT")],
        ),
    ]
    for row, column, unit in s.results():
        cell = s.cell(row, column, unit)
        rows += [[*keys[row], f"C{column}", "SOLID_TOT", cell[:1], unit], ["<CONT>", *[""] * 5, cell[1:], ""]]
    return rows


SHAPES = [
    wide,
    with_a_row_of_units,
    with_units_in_cells,
    with_qualifier_columns,
    in_batches,
    transposed,
    long,
    side_by_side,
    equis,
    ags,
    ags_3,
]


def written(shape, survey, path):
    rows = shape(survey)
    if shape not in (ags, ags_3) and survey.random.random() < 0.25:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
    else:
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file, delimiter="," if shape in (ags, ags_3) else survey.pick(",;\t")).writerows(rows)
    return path
