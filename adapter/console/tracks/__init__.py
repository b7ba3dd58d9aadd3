"""A track diagram for the detailed stations, worked out from their routes, as an area has no coordinates.

`directions.py` finds which way each route runs, `columns.py` and `rows.py` place the circuits, and `diagram.py` adds
the signals and the platforms.
"""
