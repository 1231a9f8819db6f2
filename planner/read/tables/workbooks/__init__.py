"""Workbooks, read as their cells are shown. Each reader is imported only when its format is met."""

import io
import zipfile
from pathlib import Path

from planner import limits
from planner.errors import InputError
from planner.read.tables.grid import CellGrid

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_EXCEL))


def workbook_grids(content: bytes, path: Path) -> list[CellGrid]:
    try:
        if content.startswith(_OLD_EXCEL):
            from planner.read.tables.workbooks.xls import xls_grids

            return xls_grids(content, path)
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            _check_expansion(archive, path)
            if "content.xml" in archive.namelist():
                from planner.read.tables.workbooks.ods import ods_grids

                return ods_grids(archive, path)
            from planner.read.tables.workbooks.xlsx import xlsx_grids

            return xlsx_grids(content, archive, path)
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a damaged file surfaces as any error of any library, or as a panic of calamine
        reason = " ".join(str(error).split())[:100] or type(error).__name__
        raise InputError(
            f"{path}: this is not a readable Excel workbook ({reason}). Open it in Excel and save it as .xlsx, "
            "without a password."
        ) from None


def _check_expansion(archive: zipfile.ZipFile, path: Path) -> None:
    # zipfile stops at a member's declared size, so these figures bound the work even where they lie.
    if sum(member.file_size for member in archive.infolist()) > limits.WORKBOOK_UNZIPPED_BYTES:
        raise InputError(
            f"{path}: unzipped, the workbook is over the limit of {limits.WORKBOOK_UNZIPPED_BYTES // 10**6} MB. "
            "Copy the line's sheets to a new workbook."
        )
