"""Results as people receive them: sentences, charts, pages, workbooks and the files of `--out`."""
