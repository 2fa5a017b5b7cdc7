"""What the commands that read a table of results share."""

from .files import read_results as read_results, results_file as results_file
from .inputs import (
    Inputs as Inputs,
    levels_option as levels_option,
    recorded_warnings as recorded_warnings,
    report_option as report_option,
    seed_option as seed_option,
    table_arguments as table_arguments,
    table_options as table_options,
)
from .source import Source as Source
from .wide import each_row as each_row, wide_table as wide_table
