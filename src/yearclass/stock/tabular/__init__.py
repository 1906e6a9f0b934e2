"""From labelled tables, wide or long, to a stock. CSV files, workbooks and pandas all come through here."""
