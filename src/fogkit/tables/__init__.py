"""From text, a workbook or Parquet to cells."""
