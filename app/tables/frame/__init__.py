"""Finding the table in a sheet: titles above, the header, the body, and footnotes below."""
