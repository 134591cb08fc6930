"""From bytes to cells: CSV, workbooks, Parquet, DataFrames and JSON."""
