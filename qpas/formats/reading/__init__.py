"""Reading discs and layouts: bytes (`source`) → rows (`table`) → columns (`columns`) → `discs` or `layouts`."""
