"""Tables as laboratories save them: CSV, TSV and workbooks in; CSV, TSV and xlsx out."""

from typing import TYPE_CHECKING

from dcc.lazy import lazy_names

if TYPE_CHECKING:
    from archive_format.tables.column import Column
    from archive_format.tables.reading import read_table
    from archive_format.tables.table import Table
    from archive_format.tables.writing import table_format, write_table
else:
    __getattr__, __dir__ = lazy_names(
        __name__,
        {
            "column": "Column",
            "reading": "read_table",
            "table": "Table",
            "writing": "table_format write_table",
        },
    )

__all__ = ["Column", "Table", "read_table", "table_format", "write_table"]
