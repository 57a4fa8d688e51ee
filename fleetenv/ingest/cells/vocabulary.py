"""What columns and units are called in English, French, Spanish and Portuguese, unaccented."""

EFFORT_COUNTS = {
    "hooks": "hook hooks hamecons anzuelos anzois",
    "sets": "sets hauls tows shots traits lances lancos",
    "pots": "pots potlifts lifts creels casiers nasas covos",
    "traps": "traps nasses trampas armadilhas",
    "skates": "skates",
    "nets": "nets panels filets redes",
    "lines": "lines rods lignes lineas linhas",
    "dives": "dives plongees inmersiones mergulhos",
    "trips": "trips marees sorties mareas viajes viagens",
    "fishers": "fishers fishermen anglers divers pecheurs pescadores",
}
"""The things that effort may be a count of, by the name of the unit."""

WORDS = {
    "date": "date datetime timestamp fecha data",
    "year": "year yr yy annee an ano anio anho season saison temporada",
    "quarter": "quarter qtr trimestre",
    "month": "month mois mes",
    "day": "day jour dia",
    "effort": "effort duration dur hours hrs days duree heures jours temps esfuerzo duracion horas "
    "dias tiempo esforco duracao tempo minutes minutos " + " ".join(EFFORT_COUNTS.values()),
    "duration": "duration dur duree duracion duracao minutes minutos temps tiempo tempo",
    "catch": "catch catches caught landings landed weight wt wgt biomass capture captures poids "
    "prise prises debarquement biomasse captura capturas peso desembarque desembarques "
    "desembarco biomasa biomassa kg kgs kilos lb lbs pounds toneladas tonnes",
    "cpue": "cpue lpue cpua rendement rendimiento rendimento",
    "density": "density densite densidad densidade",
    "vessel": "vessel boat ship callsign navire bateau immatriculation buque barco embarcacion "
    "nave matricula navio embarcacao",
    "lat": "lat latitude latitud",
    "lon": "lon long lng longitude longitud",
    "trip": "trip voyage maree sortie marea viaje viagem",
    "haul": "haul tow set shot event station operation trait chalutage lance estacion operacion "
    "lanco estacao operacao",
    "species": "species spp taxon scientific espece taxonomique especie",
    "gear": "gear engin arte aparejo petrecho",
    "area": "area subarea zone division region zona regiao",
    "depth": "depth profondeur profond prof sonde profundidad fondo profundidade",
    "tonnage": "tonnage grt gt tjb jauge trb arqueo tonelaje tab arqueacao tonelagem",
    "power": "power hp kw puissance potencia",
    "length": "length loa longueur lht eslora comprimento",
    "footrope": "footrope groundrope bourrelet relinga arracal",
    "speed": "speed vitesse velocidad velocidade",
    "port": "port harbour puerto porto",
    "rectangle": "rectangle rect rectangulo retangulo",
    "survey": "survey cruise campagne campana crucero campanha cruzeiro",
    "stratum": "stratum strata strate estrato",
    "swept_area": "swept sweptarea chalutee balayee barrida varrida",
    "distance": "distance dist distancia",
    "width": "width wing wingspread spread largeur larg anchura ancho abertura largura",
}

SURFACE = "area surface superficie"
PAIRS = {
    "distance": ("tow haul trawl trait lance lanco", "length longueur comprimento"),
    "swept_area": (SURFACE, "towed trawled fished"),
    "stratum_area": (WORDS["stratum"], SURFACE),
    "species": ("common", "name"),
}
"""Columns that take a word from each of two lists to name, as in `tow length`."""

FIRST = "start begin deb debut inicio inicial ini shoot shooting largada largado filage 1"
LAST = "end fin final fim hauling virada virado virage 2"
NEUTRAL = (
    "of in de du d la le en del da do em total totale tot fishing fished peche pesca towing towed "
    "trawl trawling arrastre arrasto retained kept retenue retenida retida mean moyenne media "
    "medio bottom engine moteur motor gross brute net dd deg degrees decimal ouverture faina "
    f"faena hauled utc iso stat statistical {SURFACE} {FIRST} {LAST}"
)
"""Words that do not change what a header means."""

TIMES = "time datetime timestamp date heure hora fecha data"
COUNTS = "n no nr nb num number numbers count numero nombre individuals"
LABELS = "code cod codigo id key ref no nr num number numero name nom nome"
"""Words that make a header the label of a thing, and not a measure of it."""

PER = "per par por rate"
OTHER_MEANINGS = (
    "discard discards discarded released bycatch rejet rejets rejetee descarte descartes "
    "descartada rejeitada price value prix valeur precio valor preco wind vent viento vento "
    "current courant corriente corrente class classe clase nuit night temperature temperatura "
    "temp built birth bait fuel ice quota between size spacing sd se cv log scaled percent"
)
"""Words that rule a header out."""

SAMPLES = "sample sampled subsample echant muestra amostra"
LESS_LIKELY = {
    "catch": f"{SAMPLES} mean average avg moyen medio individual",
    "effort": "soak soaking crew",
    "length": "net filet red rede",
}
"""Words of a header that may be the column, but is never taken for it unasked."""

CATCH_FORMS = (
    "live whole round green gutted dressed processed estimated measured declared reported "
    "observed raised landed retained kept total vif vivo entero eviscere eviscerado estime estimado"
)
"""Words that tell two measures of one catch apart, where other words would tell two species."""

UNIT = "unit units unite unites unidad unidades unidade uom"
VALIDITY = "valid validity invalid performance valide validite valido validez"
UNIT_WORDS = {
    "h": "heures heure horas hours hrs",
    "min": "minutos minutes mn",
    "days": "jours dias days",
    "hooks": "hamecons anzuelos anzois hooks",
    "sets": "sets lances",
    "kg": "kilos kilo quilos kg",
    "t": "toneladas tonnes tm t",
    "lb": "libras livres pounds lbs lb",
    "numbers": "individus individuos ejemplares piezas",
    "m": "metros",
    "fathoms": "brasses brazas bracas",
    "ft": "pieds pies pes",
    "kn": "noeuds nudos nos",
    "nm": "milles millas milhas",
}
