from .columns import (
    FEATURE_COLUMNS as FEATURE_COLUMNS,
    GAP_STEPS as GAP_STEPS,
    NULL_COLUMNS as NULL_COLUMNS,
    NUMBER_COLUMNS as NUMBER_COLUMNS,
    NUMERIC as NUMERIC,
    TEXT_COLUMNS as TEXT_COLUMNS,
    Coded as Coded,
    Columns as Columns,
    all_columns as all_columns,
    as_frame as as_frame,
)
from .delimited import unescape_cell as unescape_cell, write_table as write_table
from .files import atomic as atomic, check_writable as check_writable, first_bytes as first_bytes
from .folder import (
    OutputFolder as OutputFolder,
    holding as holding,
    is_report as is_report,
)
from .frames import (
    ColumnNames as ColumnNames,
    as_columns as as_columns,
    as_text as as_text,
    feature_columns as feature_columns,
    feature_name as feature_name,
    first_rows as first_rows,
    grouped as grouped,
    levels_of as levels_of,
    list_cells as list_cells,
    numbers as numbers,
    require as require,
    row_codes as row_codes,
    subject_column as subject_column,
    usable_rows as usable_rows,
    varying as varying,
)
from .load import load_results as load_results, read_results_csv as read_results_csv
from .record import (
    FORMAT_VERSION as FORMAT_VERSION,
    RECORD_NAME as RECORD_NAME,
    REPORT_NAME as REPORT_NAME,
    TABLE_NAMES as TABLE_NAMES,
    build_info as build_info,
    describe_file as describe_file,
    new_record as new_record,
    read_json as read_json,
    to_json as to_json,
    write_record as write_record,
)
from .storage import (
    join_tables as join_tables,
    numeric_columns as numeric_columns,
    read_parquet as read_parquet,
    to_columns as to_columns,
    to_parquet as to_parquet,
)
