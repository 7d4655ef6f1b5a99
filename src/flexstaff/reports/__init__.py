"""Results as people receive them: sentences, charts, pages and workbooks."""
