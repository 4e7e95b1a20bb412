"""The arguments and options that several commands take."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

Ref = Annotated[str, Argument(metavar="REF", help="The clinic's own reference for them.")]
Output = Annotated[Path | None, Option("--output", "-o", help="Write to this file.")]
DayFirst = Annotated[
    bool | None,
    Option("--day-first/--month-first", help="How to read a date such as 03/04/1990."),
]
Encoding = Annotated[str, Option(help="The file's encoding, such as cp1250.")]
Sheet = Annotated[str, Option(help="The workbook's sheet, if there are several.")]
Instruments = Annotated[str, Option("--plan", help="Instruments, such as phq9,gad7.")]
Every = Annotated[str, Option(help="The interval, such as 2w or 1mo, or none.")]
On = Annotated[list[str] | None, Option(help="A date to ask on. It can be repeated.")]
Visit = Annotated[
    list[str] | None, Option(help="A visit's date, to ask before. It can be repeated.")
]
Before = Annotated[str, Option(help="How long before each visit. 3d unless given.")]
Until = Annotated[str, Option(help="The plan's last day, or none.")]
Carer = Annotated[int, Option(min=0, help="Mean this carer (1, 2, …) and not the patient.")]
Qr = Annotated[bool, Option("--qr", help="Also show the link as a QR code.")]
QrFile = Annotated[Path | None, Option(help="Also save the QR code as this PNG.")]
Name = Annotated[str, Option(help="Their full name.")]
Dob = Annotated[str, Option(help="Their date of birth, such as 1990-04-23.")]
Timezone = Annotated[str, Option(help="Theirs, if it is not the clinic's.")]
Language = Annotated[str, Option(help="The code of their language, such as es.")]
Phone = Annotated[str, Option(help="Their phone number.")]
Clinician = Annotated[str, Option(help="The user id of the responsible clinician.")]
