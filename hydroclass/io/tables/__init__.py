"""Tables of gates, as CSV or Parquet."""

from hydroclass.io.tables.files import is_table, read_table, table_with_results, volume_from_table, write_table

__all__ = ["is_table", "read_table", "table_with_results", "volume_from_table", "write_table"]
