"""The errors that a spreadsheet shows in the place of a value, such as #DIV/0!.

Every format hands them on as that text. So they are refused alike, unless --missing names them.
"""

from __future__ import annotations

import re

# Excel's errors in any language but for #N/A, which is a missing value, and those of LibreOffice.
ERROR_PATTERN = r"#[^\sa-z#!?<]{3,24}[!?]|Err:\d{3}"
_ERROR = re.compile(ERROR_PATTERN)

# The numbers for errors in Excel's binary formats. The two that are missing values are left out.
BY_CODE = {0x07: "#DIV/0!", 0x0F: "#VALUE!", 0x17: "#REF!", 0x1D: "#NAME?", 0x24: "#NUM!"}
ANY_CODE = b"[%b]" % re.escape(bytes(BY_CODE))

# The errors of one sheet, by row and column. Both count from 0.
CellErrors = dict[tuple[int, int], str]


def is_cell_error(cell: str) -> bool:
    """Tell whether a cell holds one of a spreadsheet's errors.

    >>> is_cell_error("#DIV/0!"), is_cell_error("#WERT!"), is_cell_error("#Why?")
    (True, True, False)
    """
    return _ERROR.fullmatch(cell.strip()) is not None
