"""What every report is made of: wording, tables, charts, pages and workbooks."""
