"""The parts of an XLSX file (ECMA-376) around its cells. Excel insists on the order of their elements."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import polars as pl

from lastleg.writing.sheets.text import escape

# Places among the `cellXfs` in `_styles`. Those of times come last, one for each format.
NUMBER, TEXT, BOLD, TITLE, HEADER, LINK, FIRST_TIME = range(1, 8)
_SCHEMAS = "http://schemas.openxmlformats.org"
_OFFICE, _PACKAGE = f"{_SCHEMAS}/officeDocument/2006", f"{_SCHEMAS}/package/2006"
RELATED = f"{_OFFICE}/relationships"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_AS_TEXT, _FIRST_OWN_FORMAT = 49, 164  # the ids of number formats
_COMPRESSION = 2  # zlib's usual 6 takes three times as long


@dataclass
class Sheet:
    name: str
    widths: list[int]  # in characters
    height: int
    rows: pl.Series  # this and the next three are XML
    links: pl.Series
    targets: pl.Series
    above: list[str]  # the rows over the table
    pinned: int = 0  # rows that stay in view, and are printed on each page


def letters(column: int) -> str:
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def reference(name: str) -> str:
    """To the sheet of that name."""
    return "'{}'".format(name.replace("'", "''"))


def write_xlsx(sheets: Sequence[Sheet], strings: Sequence[str], times: Sequence[str], path: Path) -> None:
    """`strings` are the cells' texts, already escaped, and `times` their formats of times."""
    with ZipFile(path, "w") as archive:
        for name, xml in _parts(sheets, strings, times):
            archive.writestr(ZipInfo(name), _DECLARATION + xml, ZIP_DEFLATED, _COMPRESSION)


def _parts(
    sheets: Sequence[Sheet], strings: Sequence[str], times: Sequence[str]
) -> Iterator[tuple[str, str]]:
    kinds = {f"worksheets/sheet{at + 1}.xml": "worksheet" for at in range(len(sheets))}
    kinds |= {"styles.xml": "styles", "sharedStrings.xml": "sharedStrings"}
    roots = {
        "xl/workbook.xml": f"{RELATED}/officeDocument",
        "docProps/core.xml": f"{_PACKAGE}/relationships/metadata/core-properties",
        "docProps/app.xml": f"{RELATED}/extended-properties",
    }
    yield "[Content_Types].xml", _content_types(kinds)
    yield "_rels/.rels", _related(roots)
    yield "xl/_rels/workbook.xml.rels", _related({file: f"{RELATED}/{kind}" for file, kind in kinds.items()})
    yield "xl/workbook.xml", _workbook(sheets)
    for at, sheet in enumerate(sheets, 1):
        yield f"xl/worksheets/sheet{at}.xml", _worksheet(sheet, selected=at == 1)
        if targets := _together(sheet.targets):
            yield f"xl/worksheets/_rels/sheet{at}.xml.rels", _relationships(targets)
    shared = "".join(f'<si><t xml:space="preserve">{text}</t></si>' for text in strings)
    yield "xl/sharedStrings.xml", f"<sst {_MAIN}>{shared}</sst>"
    yield "xl/styles.xml", _styles(times)
    yield "docProps/core.xml", _properties()
    yield "docProps/app.xml", f'<Properties xmlns="{_OFFICE}/extended-properties"/>'


def _together(elements: pl.Series) -> str:
    return "".join(filter(None, elements.to_list()))


def _unless_empty(tag: str, content: str) -> str:
    """Excel takes an empty list for damage."""
    return content and f"<{tag}>{content}</{tag}>"


def _content_types(kinds: Mapping[str, str]) -> str:
    types = {f"xl/{file}": f"officedocument.spreadsheetml.{kind}" for file, kind in kinds.items()} | {
        "xl/workbook.xml": "officedocument.spreadsheetml.sheet.main",
        "docProps/core.xml": "package.core-properties",
        "docProps/app.xml": "officedocument.extended-properties",
    }
    overrides = "".join(
        f'<Override PartName="/{file}" ContentType="application/vnd.openxmlformats-{kind}+xml"/>'
        for file, kind in types.items()
    )
    return (
        f'<Types xmlns="{_PACKAGE}/content-types">'
        '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{overrides}</Types>'
    )


def _related(types: Mapping[str, str]) -> str:
    return _relationships(
        "".join(
            f'<Relationship Id="rId{at}" Type="{kind}" Target="{file}"/>'
            for at, (file, kind) in enumerate(types.items(), 1)
        )
    )


def _relationships(content: str) -> str:
    return f'<Relationships xmlns="{_PACKAGE}/relationships">{content}</Relationships>'


def _properties() -> str:
    now = f'xsi:type="dcterms:W3CDTF">{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}'
    return (
        f'<cp:coreProperties xmlns:cp="{_PACKAGE}/metadata/core-properties" '
        'xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:dcterms="http://purl.org/dc/terms/" '
        'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">'
        "<dc:creator>lastleg</dc:creator><cp:lastModifiedBy>lastleg</cp:lastModifiedBy>"
        f"<dcterms:created {now}</dcterms:created><dcterms:modified {now}</dcterms:modified>"
        "</cp:coreProperties>"
    )


def _workbook(sheets: Sequence[Sheet]) -> str:
    names = "".join(
        f'<sheet name="{escape(sheet.name)}" sheetId="{at}" r:id="rId{at}"/>'
        for at, sheet in enumerate(sheets, 1)
    )
    titles = "".join(
        f'<definedName name="_xlnm.Print_Titles" localSheetId="{at}">'
        f"{escape(reference(sheet.name))}!$1:${sheet.pinned}</definedName>"
        for at, sheet in enumerate(sheets)
        if sheet.pinned
    )
    return (
        f'<workbook {_MAIN} xmlns:r="{RELATED}"><workbookPr/><bookViews>'
        '<workbookView xWindow="240" yWindow="15" windowWidth="16095" windowHeight="9660"/></bookViews>'
        f"<sheets>{names}</sheets>{_unless_empty('definedNames', titles)}</workbook>"
    )


def _worksheet(sheet: Sheet, selected: bool) -> str:
    pane = (
        f'<pane ySplit="{sheet.pinned}" topLeftCell="A{sheet.pinned + 1}" activePane="bottomLeft" '
        'state="frozen"/><selection pane="bottomLeft"/>'
    )
    # The fraction is a cell's margins: 5 pixels, where a digit takes 7, in 256ths.
    widths = "".join(
        f'<col min="{at}" max="{at}" width="{width}.7109375" customWidth="1"/>'
        for at, width in enumerate(sheet.widths, 1)
    )
    return (
        f'<worksheet {_MAIN} xmlns:r="{RELATED}"><sheetPr><pageSetUpPr fitToPage="1"/></sheetPr>'
        f'<dimension ref="A1:{letters(len(sheet.widths) - 1)}{sheet.height}"/><sheetViews>'
        f'<sheetView tabSelected="{selected:d}" workbookViewId="0">{pane if sheet.pinned else ""}</sheetView>'
        f'</sheetViews><sheetFormatPr defaultRowHeight="15"/><cols>{widths}</cols>'
        f"<sheetData>{''.join(sheet.above)}{_together(sheet.rows)}</sheetData>"
        f"{_unless_empty('hyperlinks', _together(sheet.links))}"
        '<pageMargins left="0.7" right="0.7" top="0.75" bottom="0.75" header="0.3" footer="0.3"/>'
        '<pageSetup fitToHeight="0" orientation="landscape"/></worksheet>'
    )


def _styles(times: Sequence[str]) -> str:
    def listed(tag: str, items: Sequence[str]) -> str:
        return f'<{tag} count="{len(items)}">{"".join(items)}</{tag}>' if items else ""

    def style(code: int = 0, font: int = 0, fill: int = 0, left: bool = False) -> str:
        alignment = '<alignment horizontal="left"/>' if left else ""
        return (
            f'<xf numFmtId="{code}" fontId="{font}" fillId="{fill}" borderId="0" xfId="0" '
            f'applyNumberFormat="1" applyFont="1" applyFill="1" applyAlignment="1">{alignment}</xf>'
        )

    codes = dict(enumerate(times, _FIRST_OWN_FORMAT))
    formats = [f'<numFmt numFmtId="{at}" formatCode="{escape(code)}"/>' for at, code in codes.items()]
    looks = [
        '<sz val="11"/>',
        '<b/><sz val="11"/>',
        '<b/><sz val="14"/>',
        '<b/><sz val="11"/><color rgb="FFFFFFFF"/>',
        '<u/><sz val="11"/><color rgb="FF0B57D0"/>',
    ]
    fonts = [f'<font>{look}<name val="Calibri"/><family val="2"/></font>' for look in looks]
    fills = [  # Excel keeps the first two for itself
        '<fill><patternFill patternType="none"/></fill>',
        '<fill><patternFill patternType="gray125"/></fill>',
        '<fill><patternFill patternType="solid"><fgColor rgb="FF1F3A5F"/><bgColor indexed="64"/>'
        "</patternFill></fill>",
    ]
    styles = {
        0: style(),
        NUMBER: style(left=True),
        TEXT: style(_AS_TEXT),
        BOLD: style(font=1),
        TITLE: style(_AS_TEXT, font=2),
        HEADER: style(_AS_TEXT, font=3, fill=2),
        LINK: style(_AS_TEXT, font=4),
    }
    lists = {
        "numFmts": formats,
        "fonts": fonts,
        "fills": fills,
        "borders": ["<border><left/><right/><top/><bottom/><diagonal/></border>"],
        "cellStyleXfs": ['<xf numFmtId="0" fontId="0" fillId="0" borderId="0"/>'],
        "cellXfs": [*styles.values(), *(style(code, left=True) for code in codes)],
        "cellStyles": ['<cellStyle name="Normal" xfId="0" builtinId="0"/>'],
    }
    return f"<styleSheet {_MAIN}>{''.join(listed(tag, items) for tag, items in lists.items())}</styleSheet>"
