"""The reader of tables: text, workbooks, Parquet and BIDS, as programs export them."""
