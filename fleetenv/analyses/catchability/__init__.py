"""Monthly catch rates against the season and SST (Voges 2003, chapter 5).

After `options`, read in this order:

1. `analysis`: the public function, which calls all the rest.
2. `series`: the records summed into monthly catch rates. `ground` gives the SST of each month.
3. `model`: the harmonic model and the choice of its form. `regression` fits it.
4. `cycle`: the fitted cycle's amplitude and peak.
5. `index`: the yearly index, with the effect of SST taken out.

`fleet_checks` asks whether the pattern comes from the fish or from the fleet.
"""
