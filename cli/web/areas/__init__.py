"""Each area, which `app.py` lists, has a blueprint, `area`, whose first page is called `index`."""
