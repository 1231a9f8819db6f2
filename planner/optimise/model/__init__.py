"""The Pyomo model that places the boundaries and assigns the codes. Read it in this order:

    variables.py   what is decided
    leg.py         the same, as the trains of one direction meet it
    rows.py        one function for each family of rows
    aims.py        what is optimised
    sectioning.py  the three put together

`count.py` uses it to find and prove a count, `refine.py` to make the layout that is handed in, and `gaps.py` to close
what a search leaves open. `algebra.py` turns the rules into linear rows, `bands.py` is the presolve, and `highs.py` the
solver. `export.py` writes it to a file, with `count_lp.py` in its place for a long line.
"""
