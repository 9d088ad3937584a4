"""One parts list, saved in a random mixture of the forms that people use."""

import csv
import io
import random
from typing import NamedTuple

import xlwt
from odf import opendocument, table, text
from openpyxl import Workbook


class Language(NamedTuple):
    code_page: str
    labels: str  # these are choices, between bars
    diameters: str
    inner: str
    quantities: str
    cores: str
    mass: str
    length: str
    total: str
    note: str
    mm: str = "mm"


LANGUAGES = [
    Language("cp1252", "Tag|Part name", "Cable OD|O.D.|Overall dia.|Outside diameter", "Inner diameter", "Qty per assembly|Number of runs|QTY", "No. of cores", "Unit weight", "Length", "Total", "Sizes are taken from the data sheets."),
    Language("cp1252", "Bezeichnung", "Außendurchmesser|Außen-Ø|Durchm.", "Innendurchmesser", "Menge|Stk.|Anzahl", "Anzahl Adern", "Gewicht", "Länge", "Summe", "Hinweis: ohne Gewähr"),
    Language("cp1252", "Désignation", "Diamètre extérieur|Ø ext.", "Diamètre intérieur", "Qté|Nombre de câbles", "Nombre de conducteurs", "Poids", "Longueur", "Total", "* selon le catalogue"),
    Language("cp1252", "Nombre|Descripción", "Diámetro exterior|Diám. ext.", "Diámetro interior", "Cant.|Nº de cables", "Nº de polos", "Peso", "Longitud", "Total general", "Nota: medidas de catálogo"),
    Language("cp1252", "Descrizione", "Diametro esterno|Ø est.", "Diametro interno", "Q.tà|Quantità", "Numero di conduttori", "Peso", "Lunghezza", "Totale", "Le misure sono quelle del catalogo."),
    Language("cp1252", "Descrição", "Diâmetro externo", "Diâmetro interno", "Qtde.|Quantidade", "Número de vias", "Massa", "Comprimento", "Total", "Obs.: medidas de catálogo"),
    Language("cp1251", "Наименование", "Наружный диаметр|Диаметр|Dн", "Внутренний диаметр", "Кол-во|Количество, шт.", "Число жил", "Масса", "Длина", "Итого", "Примечание: по каталогу", "мм"),
    Language("gbk", "名称", "外径|电缆外径|直径", "内径", "数量|根数", "芯数", "重量", "长度", "合计", "注：尺寸为参考值"),
    Language("cp932", "品名", "仕上外径|外径|直径", "内径", "本数|数量", "心数", "質量", "長さ", "合計", "※ 参考値"),
]  # fmt: skip
FULL_WIDTH = str.maketrans("0123456789.", "０１２３４５６７８９．")


def xlsx(rows, hidden=(), merged=()):
    book, file = Workbook(), io.BytesIO()
    for row in rows:
        book.active.append([None if cell == "" else cell for cell in row])
    for line in hidden:
        book.active.row_dimensions[line].hidden = True
    for first, last, place in merged:
        book.active.merge_cells(start_row=first, end_row=last, start_column=place + 1, end_column=place + 1)
    book.save(file)
    return file.getvalue()


def xls(rows, hidden=(), merged=()):
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Sheet", cell_overwrite_ok=True)
    for index, row in enumerate(rows):
        for place, cell in enumerate(row):
            sheet.write(index, place, xlwt.Formula(cell[1:]) if str(cell).startswith("=") else cell)
        sheet.row(index).hidden = index + 1 in hidden
    for first, last, place in merged:
        sheet.merge(first - 1, last - 1, place, place)
    book.save(file)
    return file.getvalue()


def ods(rows, hidden=(), merged=(), repeats=1):
    book, sheet, file = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Sheet"), io.BytesIO()
    spans = {(first, place): last - first + 1 for first, last, place in merged}
    for line, row in enumerate(rows, 1):
        element = table.TableRow(visibility="collapse" if line in hidden else "visible")
        element.setAttribute("numberrowsrepeated", repeats if line == len(rows) else 1)
        for place, value in enumerate(row):
            cell = table.TableCell(numberrowsspanned=spans.get((line, place), 1))
            if not isinstance(value, str):
                cell.setAttribute("valuetype", "float"), cell.setAttribute("value", value)
            elif value.startswith("="):
                cell.setAttribute("formula", f"of:{value}")
            elif value:
                cell.setAttribute("valuetype", "string"), cell.addElement(text.P(text=value))
            element.addElement(cell)
        sheet.addElement(element)
    book.spreadsheet.addElement(sheet)
    book.write(file)
    return file.getvalue()


def delimited(rows, separator=","):
    file = io.StringIO()
    csv.writer(file, delimiter=separator).writerows(rows)
    return file.getvalue()


def markdown(rows, emphasis=""):
    header, *body = rows
    lines = [[f"{emphasis}{cell}{emphasis}" for cell in header], ["---"] * len(header), *body]
    return "".join(f"| {' | '.join(map(str, row))} |\n" for row in lines)


def random_form(seed):
    """The file's bytes, and the radius and mass of each disc in it."""
    rng = random.Random(seed)
    parts = [(rng.randint(20, 900) / 10, rng.randint(1, 99) / 4, rng.randint(1, 9)) for _ in range(rng.randint(2, 8))]
    if rng.random() < 0.1:
        return _research_form(rng, [diameter for diameter, _, count in parts for _ in range(count + 1)])
    language, kind = rng.choice(LANGUAGES), rng.choice([",", ";", "\t", "markdown", xlsx, xls, ods])
    columns = _columns(rng, language, parts)
    weighed = any(name == language.mass for name, _, _ in columns)
    header = _header(rng, language, columns, one_row=kind == "markdown")
    body = [list(row) for row in zip(*(cells for _, _, cells in columns), strict=True)]
    if rng.random() < 0.3:
        counts = [name in language.quantities.split("|") for name, _, _ in columns[1:]]
        body.append([language.total, *(sum(part[2] for part in parts) if counted else "" for counted in counts)])
    title = [["Project 7, rev. B"], []][: rng.randrange(3)]
    note = [[], [language.note]][rng.randrange(3) :]
    discs = [(size / 2, mass if weighed else (size / 2) ** 2) for size, mass, count in parts for _ in range(count)]
    if callable(kind):
        return kind(title + header + body + note), discs
    digits = FULL_WIDTH if language.code_page in ("gbk", "cp932") and rng.random() < 0.3 else {}
    body = [[str(cell).replace(".", "," if kind == ";" else ".").translate(digits) for cell in row] for row in body]
    if kind == "markdown":
        fence = rng.choice(["", "```\n"])
        content = (
            f"# Parts\n\n{fence}{markdown(header + body, rng.choice(['', '**', '_', '`']))}{fence}\n{language.note}"
        )
    else:
        content = delimited(title + header + body + note, kind)
    return content.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", language.code_page])), discs


def _columns(rng, language, parts):
    """Each is a heading, its unit and its cells."""
    diameters, masses, counts = map(list, zip(*parts, strict=True))
    shown, unit = list(diameters), language.mm
    if rng.random() < 0.3:
        shown, unit = [f"{diameter}{rng.choice(['', ' '])}{unit}" for diameter in diameters], rng.choice(["", unit])
        shown[-1] = rng.choice([shown[-1], f"{diameters[-1] / 10:.2f} cm"])
    columns = [(rng.choice(language.diameters.split("|")), unit, shown)]
    columns.append((rng.choice(language.quantities.split("|")), "", counts))
    optional = [
        (language.inner, language.mm, [round(0.8 * diameter, 1) for diameter in diameters]),
        (language.cores, "", [rng.randint(2, 5) for _ in parts]),
        (language.mass, "kg", masses),
        (language.length, "m", [rng.randint(1, 99) for _ in parts]),
        (rng.choice("RDA"), "", [rng.randint(1, 99) / 2 for _ in parts]),
    ]
    columns += [column for column in optional if rng.random() < 0.4]
    rng.shuffle(columns)
    return [(rng.choice(language.labels.split("|")), "", [f"W-{k}" for k in range(len(parts))]), *columns]


def _header(rng, language, columns, one_row):
    form = rng.choice(["{} ({})", "{} [{}]", "{}, {}", "{} {}", *["units", "two rows"] * (not one_row)])
    if form == "units":
        brackets = rng.choice(["{}", "[{}]", "({})"])
        return [[name for name, _, _ in columns], [unit and brackets.format(unit) for _, unit, _ in columns]]
    names = [
        (form if form != "two rows" else "{} ({})").format(name, unit) if unit else name for name, unit, _ in columns
    ]
    if form == "two rows":  # the first heading spans both, and a group's name stands above the others
        return [[names[0], "Data", *[""] * (len(names) - 2)], ["", *names[1:]]]
    return [[name.upper() if language.mm == "mm" and rng.random() < 0.1 else name for name in names]]


def _research_form(rng, radii):
    lines = rng.choice(
        [
            [len(radii), " ".join(map(str, radii))],
            [len(radii), *radii],
            ["# radii", " ".join(map(str, radii))],
            [len(radii), *(f"{k} {radius}" for k, radius in enumerate(radii, 1))],
            ["# i r", *(f"{k}\t{radius}" for k, radius in enumerate(radii, 1))],
            [f"{k} {radius}" for k, radius in enumerate(radii, 1)],
        ]
    )
    return "\n".join(map(str, lines)).encode(), [(radius, radius**2) for radius in radii]
