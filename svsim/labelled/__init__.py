"""How the public blocks take and return xarray's and pandas's labelled arrays.

A block is written for plain arrays. `decorator.labelled` lines labelled ones up by name, calls
the block, and labels what it returns.
"""
