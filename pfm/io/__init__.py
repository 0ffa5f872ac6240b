"""Units, text, tables, workbooks and safe writing. It knows no scenario."""
