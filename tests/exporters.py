"""Tables as polls, forms and grid operators write them. It shares no word and no parser with the reader.

Words and layouts follow the source and translations of Rallly, Framadate and Nextcloud Polls, the locales of
Day.js and CLDR, and files that Doodle, When2meet's scripts, Google Forms, ERCOT, ENTSO-E and SMARD wrote.
"""

import csv
import io
from datetime import UTC, datetime, time, timedelta
from itertools import groupby
from typing import NamedTuple

import openpyxl
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P


class Language(NamedTuple):
    weekdays: str
    short_months: str
    months: str
    #: No, if need be and yes; for Framadate, then unanswered.
    rallly: str
    framadate: str
    #: Rallly's first three headings; Nextcloud's; a form's; and Doodle's totals.
    people: str
    sides: str
    form: str
    count: str
    #: Nextcloud's date, and Framadate's.
    long: str
    short: str


LANGUAGES = {
    "en": Language(
        "Mon Tue Wed Thu Fri Sat Sun",
        "Jan Feb Mar Apr May Jun Jul Aug Sept Oct Nov Dec",
        "January February March April May June July August September October November December",
        "No|If need be|Yes",
        "No|Under reserve|Yes|Unknown",
        "Name|Email|Responded on (Europe/London)",
        "From|To|Participants|Email address",
        "Timestamp|Email Address|Your name",
        "Count",
        "{w}, {m} {d}, {y}, {t}",
        "%Y-%m-%d",
    ),
    "de": Language(
        "Mo. Di. Mi. Do. Fr. Sa. So.",
        "Jan. Feb. März Apr. Mai Juni Juli Aug. Sept. Okt. Nov. Dez.",
        "Januar Februar März April Mai Juni Juli August September Oktober November Dezember",
        "Nein|Falls erforderlich|Ja",
        "Nein|Wenn notwendig|Ja|Unbekannt",
        "Name|E-Mail|Antwort gegeben am (Europe/Berlin)",
        "Von|Bis|Teilnehmer|E-Mail-Adresse",
        "Zeitstempel|E-Mail-Adresse|Name",
        "Anzahl",
        "{w}, {d}. {m} {y}, {t}",
        "%d.%m.%y",
    ),
    "fr": Language(
        "lun. mar. mer. jeu. ven. sam. dim.",
        "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
        "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
        "Non|En cas de besoin|Oui",
        "Non|Si nécessaire|Oui|Inconnu",
        "Nom|E-mail|Répondu le (Europe/Paris)",
        "De|À|Participants|Adresse e-mail",
        "Horodateur|Adresse e-mail|Nom",
        "Nombre",
        "{w} {d} {m} {y}, {t}",
        "%d/%m/%Y",
    ),
    "es": Language(
        "lun mar mié jue vie sáb dom",
        "ene feb mar abr may jun jul ago sept oct nov dic",
        "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
        "No|Si es necesario|Sí",
        "No|En caso de ser necesario|Si|Desconocido",
        "Nombre|Correo electrónico|Respondió el (Europe/Madrid)",
        "De|A|Participantes|Dirección de correo electrónico",
        "Marca temporal|Dirección de correo electrónico|Nombre",
        # Not seen in a file: the reader must know the row by its figures.
        "Cuenta",
        "{w}, {d} de {m} de {y} {t}",
        "%d/%m/%Y",
    ),
}


class Poll(NamedTuple):
    names: list[str]
    #: Local starts and ends.
    slots: list[tuple[datetime, datetime]]
    #: By name and slot: 0 for no, 1 for if need be, 2 for yes.
    votes: list[list[int]]
    language: str
    #: Chooses between an exporter's versions.
    variant: bool

    @property
    def words(self):
        return LANGUAGES[self.language]

    def clock(self, moment):
        return twelve_hour(moment) if self.language == "en" else f"{moment:%H:%M}"

    def weekday(self, moment):
        return self.words.weekdays.split()[moment.weekday()]

    def month(self, moment):
        return self.words.short_months.split()[moment.month - 1]

    def long(self, moment):
        parts = {"w": self.weekday(moment), "m": self.month(moment), "t": self.clock(moment)}
        return self.words.long.format(d=moment.day, y=moment.year, **parts)

    def answers(self, words):
        return [[words.split("|")[vote] for vote in own] for own in self.votes]


def twelve_hour(moment):
    return f"{(moment.hour - 1) % 12 + 1}:{moment:%M} {'AM' if moment.hour < 12 else 'PM'}"


def as_csv(rows, delimiter=",", quoting=csv.QUOTE_MINIMAL):
    width = max(map(len, rows))
    writer = csv.writer(text := io.StringIO(), delimiter=delimiter, quoting=quoting)
    writer.writerows([*row, *[""] * (width - len(row))] for row in rows)
    return text.getvalue().encode()


def as_xlsx(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([None if cell == "" else cell for cell in row])
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def as_xls(rows, edit=None):
    formats = {datetime: "yyyy-mm-dd hh:mm", time: "hh:mm"}
    sheet = (book := xlwt.Workbook()).add_sheet("Poll")
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            if cell not in ("", None):
                pattern = formats.get(type(cell), "yyyy-mm-dd" if hasattr(cell, "year") else "General")
                sheet.write(row, column, cell, xlwt.easyxf(num_format_str=pattern))
    if edit:
        edit(sheet)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def merged(cells, keys):
    """Each cell only where its key changes."""
    runs = (
        [cell for cell, _ in run] for _, run in groupby(zip(cells, keys, strict=True), lambda one: one[1])
    )
    return [cell for run in runs for cell in (run[0], *[""] * (len(run) - 1))]


def doodle(poll):
    starts = [start for start, _ in poll.slots]
    months = [f"{poll.words.months.split()[start.month - 1]} {start.year}" for start in starts]
    days = [f"{poll.weekday(start)} {start.day}" for start in starts]
    counts = [[own.count(vote) for vote in (2, 1, 0)] for own in map(list, zip(*poll.votes, strict=True))]
    is_graded = any(maybe for _, maybe, _ in counts)
    rows = [
        ['Poll "Hall"'],
        ["https://example.org/poll/abc"],
        [],
        ["", *merged(months, months)],
        ["", *merged(days, [start.date() for start in starts])],
        ["", *(f"{poll.clock(start)} – {poll.clock(end)}" for start, end in poll.slots)],
        *([name, *own] for name, own in zip(poll.names, poll.answers("|(OK)|OK"), strict=True)),
        [poll.words.count, *(":".join(map(str, own)) if is_graded else own[0] for own in counts)],
    ]
    return as_xls(rows) if poll.variant else as_csv(rows)


def rallly(poll):
    options = [
        f"{poll.weekday(start)} {start.day} {poll.month(start)} {start.year} "
        f"{poll.clock(start)} - {poll.clock(end)}"
        for start, end in poll.slots
    ]
    about = 2 + poll.variant
    people = (
        [name, f"p{at}@example.org" * (at % 2), f"2026-01-02 10:04:3{at}"]
        for at, name in enumerate(poll.names)
    )
    answers = zip(people, poll.answers(poll.words.rallly), strict=True)
    return as_csv(
        [poll.words.people.split("|")[:about] + options, *(own[:about] + votes for own, votes in answers)]
    )


def nextcloud_workbook(poll):
    sides = zip(poll.words.sides.split("|"), zip(*poll.slots, strict=True), strict=False)
    answers = zip(poll.names, poll.answers("❌|❔|✔"), strict=True)
    return as_xlsx(
        [
            ["Hall"],
            ["Autumn term" * poll.variant],
            *([word, *[""] * poll.variant, *map(poll.long, moments)] for word, moments in sides),
            *([name, *["a@example.org"] * poll.variant, *own] for name, own in answers),
        ]
    )


def nextcloud_csv(poll):
    def option(*moments):
        if poll.variant:
            return "/".join(moment.isoformat(timespec="milliseconds") for moment in moments)
        return " - ".join(f"{moment.astimezone(UTC):%Y-%m-%dT%H:%M:%S}.000Z" for moment in moments)

    answers = zip(poll.names, poll.answers("no|maybe|yes"), strict=True)
    header = [*poll.words.sides.split("|")[2:], *(option(*slot) for slot in poll.slots)]
    return as_csv([header, *([name, "a@example.org", *own] for name, own in answers)])


def framadate(poll):
    def hour(moment):
        return (
            f"{moment.hour}h{moment:%M}".removesuffix("00") if poll.variant else f"{moment.hour}:{moment:%M}"
        )

    no, maybe, yes, unanswered = poll.words.framadate.split("|")
    rows = [
        ["", *(start.strftime(poll.words.short) for start, _ in poll.slots), ""],
        ["", *(f"{hour(start)}-{hour(end)}" for start, end in poll.slots), ""],
    ]
    for at, (name, own) in enumerate(zip(poll.names, poll.votes, strict=True)):
        rows.append([name, *([unanswered if at % 2 else no, maybe, yes][vote] for vote in own), ""])
    return as_csv(rows, quoting=csv.QUOTE_ALL)


def form(poll, questions, cells):
    stamps = (f"2026/01/0{at + 1} 9:11:47 PM GMT+1" for at in range(len(poll.names)))
    rows = zip(stamps, poll.names, cells, strict=True)
    header = [*poll.words.form.split("|"), *questions]
    return as_csv([header, *([stamp, "a@example.org", name, *own] for stamp, name, own in rows)])


def form_checkboxes(poll):
    labels = [f"{poll.long(start)} - {poll.clock(end)}" for start, end in poll.slots]
    ticks = ([label for label, vote in zip(labels, own, strict=True) if vote] for own in poll.votes)
    return form(poll, ["When can you come?"], ([(";" if poll.variant else ", ").join(own)] for own in ticks))


def form_grid(poll):
    """For slots at the same times on each day."""
    parts = [
        (
            poll.long(start).rpartition(str(start.year))[0] + str(start.year),
            f"{poll.clock(start)}-{poll.clock(end)}",
        )
        for start, end in poll.slots
    ]
    parts = [pair[:: 1 if poll.variant else -1] for pair in parts]
    rows = dict.fromkeys(row for row, _ in parts)
    ticked = ([pair for pair, vote in zip(parts, own, strict=True) if vote] for own in poll.votes)
    cells = ([";".join(tick for at, tick in own if at == row) for row in rows] for own in ticked)
    return form(poll, [f"When? [{row}]" for row in rows], cells)


def one_value_a_row(poll):
    labels = [f"{poll.long(start)} - {poll.clock(end)}" for start, end in poll.slots]
    answers = poll.answers(poll.words.rallly)
    entries = [(slot, agent) for slot in range(len(labels)) for agent in range(len(poll.names))]
    entries.sort(key=lambda entry: entry[poll.variant])
    rows = ([labels[slot], poll.names[agent], answers[agent][slot]] for slot, agent in entries)
    return as_csv([["slot", poll.words.people.split("|")[0], "value"], *rows])


def by_slot(poll, corner, labels, delimiter=",", between=()):
    cells = zip(labels, zip(*poll.votes, strict=True), strict=True)
    header = [*corner, *(heading for heading, _ in between), *poll.names]
    return as_csv([header, *([*own, *(cell for _, cell in between), *row] for own, row in cells)], delimiter)


def when2meet(poll):
    def label(start):
        day = LANGUAGES["en"].weekdays.split()[start.weekday()]
        return day, f"{start.hour or 24:02}:{start:%M}" if poll.variant else twelve_hour(start).zfill(8)

    return by_slot(
        poll, ["Day", "Time"], [label(start) for start, _ in poll.slots], ";" if poll.variant else ","
    )


def ercot(poll):
    """Hourly. Until 2016 a day ended at 0:00 of the next, and spring had no 2:00; since then, no 03:00."""

    def label(start, end):
        if poll.variant:
            shown = end.replace(tzinfo=None) + timedelta(hours=end.utcoffset() < start.utcoffset())
            return f"{shown.month}/{shown.day}/{shown:%y} {shown.hour}:00"
        return f"{start:%m/%d/%Y} {start.hour + 1:02}:00" + " DST" * start.fold

    return by_slot(
        poll, ["Hour_End" if poll.variant else "Hour Ending"], [[label(*slot)] for slot in poll.slots]
    )


def entsoe(poll):
    def marked(moment):
        near = (
            (moment.astimezone(UTC) + timedelta(hours=hours)).astimezone(moment.tzinfo) for hours in (-1.1, 1)
        )
        is_near = len({one.utcoffset() for one in near}) > 1
        return f"{moment:%d/%m/%Y %H:%M:%S}" + f" ({moment.tzname()})" * is_near

    if poll.variant:
        labels = [[f"{marked(start)} - {marked(end)}"] for start, end in poll.slots]
        return by_slot(poll, ["MTU (CET/CEST)"], labels, between=[("Area", "BZN|XX")])
    labels = [
        ["BZN|XX", " - ".join(f"{one:%d.%m.%Y %H:%M}" for one in on_the_wall(*slot)) + " (CET/CEST)"]
        for slot in poll.slots
    ]
    return by_slot(poll, ["Area", "MTU"], labels)


def on_the_wall(start, end):
    """With the end that the clock would show if it did not change."""
    return start, start.replace(tzinfo=None) + (end.astimezone(UTC) - start.astimezone(UTC))


def smard(poll):
    slots = [on_the_wall(*slot) for slot in poll.slots]
    if poll.language == "en":
        labels = [
            [f"{poll.month(one)[:3]} {one.day}, {one.year} {twelve_hour(one)}" for one in slot]
            for slot in slots
        ]
        return by_slot(poll, ["Start date", "End date"], labels, ";")
    if poll.variant:
        labels = [[f"{start:%d.%m.%Y}", f"{start:%H:%M}", f"{end:%H:%M}"] for start, end in slots]
        return by_slot(poll, ["Datum", "Anfang", "Ende"], labels, ";")
    return by_slot(
        poll, ["Datum von", "Datum bis"], [[f"{one:%d.%m.%Y %H:%M}" for one in slot] for slot in slots], ";"
    )


def libreoffice(poll):
    """Times filled down count on past 24 hours."""
    book, midnight = OpenDocumentSpreadsheet(), poll.slots[0][0].replace(hour=0, minute=0)
    book.spreadsheet.addElement(sheet := Table(name="Sheet1"))
    sheet.addElement(row := TableRow())
    for heading in ("Time", *poll.names):
        row.addElement(cell := TableCell(valuetype="string"))
        cell.addElement(P(text=heading))
    for (start, _), values in zip(poll.slots, zip(*poll.votes, strict=True), strict=True):
        sheet.addElement(row := TableRow())
        hours, minutes = divmod((start - midnight) // timedelta(minutes=1), 60)
        row.addElement(TableCell(valuetype="time", timevalue=f"PT{hours:02}H{minutes:02}M00S"))
        for value in values:
            row.addElement(TableCell(valuetype="float", value=value))
    book.save(saved := io.BytesIO())
    return saved.getvalue()
