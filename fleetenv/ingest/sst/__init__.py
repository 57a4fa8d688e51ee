"""Sea-surface temperature: files of any product in, monthly means in °C out.

Read `options`, then `reading`. It gets each file's `header` from `netcdf` or `csv_files`, which
find the variable and its units by `conventions`; `monthly` then averages the time steps.
`fetching` downloads files from NOAA's `services`.
"""
