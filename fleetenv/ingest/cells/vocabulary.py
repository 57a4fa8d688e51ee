"""What columns and units are called in English, French, Spanish and Portuguese, unaccented."""

WORDS = {
    "date": "date fecha data",
    "year": "year yr annee an ano anio anho",
    "month": "month mois mes",
    "day": "day jour dia",
    "effort": "effort duration hours hrs hooks days sets duree heures jours hamecons temps "
    "esfuerzo duracion horas dias anzuelos tiempo esforco duracao anzois tempo minutes minutos",
    "duration": "duration duree duracion duracao minutes minutos temps tiempo tempo",
    "catch": "catch landings landed weight capture captures poids prise prises debarquement "
    "captura capturas peso desembarque desembarques desembarco kg kilos toneladas tonnes",
    "vessel": "vessel boat ship callsign navire bateau immatriculation buque barco embarcacion "
    "nave matricula navio embarcacao",
    "lat": "lat latitude latitud",
    "lon": "lon long lng longitude longitud",
    "haul": "haul tow set station operation trait chalutage lance estacion operacion lanco "
    "estacao operacao",
    "species": "species taxon espece taxonomique especie",
    "gear": "gear engin arte aparejo petrecho",
    "depth": "depth profondeur profond prof sonde profundidad fondo profundidade",
    "tonnage": "tonnage grt gt tjb jauge trb arqueo tonelaje tab arqueacao tonelagem",
    "power": "power hp kw puissance potencia",
    "length": "length loa longueur lht eslora comprimento",
    "footrope": "footrope groundrope bourrelet relinga arracal",
    "speed": "speed vitesse velocidad velocidade",
    "port": "port harbour puerto porto",
    "rectangle": "rectangle rect rectangulo retangulo",
    "survey": "survey cruise campagne campana crucero campanha cruzeiro",
    "stratum": "stratum strate estrato",
    "swept_area": "swept sweptarea chalutee balayee barrida varrida",
    "distance": "distance distancia",
    "width": "width wingspread spread largeur larg anchura ancho abertura largura",
}

NEUTRAL = (
    "of in de du d la le en del da do em code cod codigo id no nr num number numero name nom "
    "nome total totale fishing fished peche pesca towing trawl trawling arrastre arrasto "
    "retained kept retenue retenida retida mean moyenne media medio bottom area surface "
    "superficie engine moteur motor gross brute net dd deg decimal start begin deb debut "
    "inicio inicial ini shoot end fin final fim ouverture faina faena largada largado virada "
    "virado filage virage"
)
"""Words that do not change what a header means."""

OTHER_MEANINGS = (
    "discard discards discarded bycatch rejet rejets rejetee descarte descartes descartada "
    "rejeitada cpue rate per par por price value prix valeur precio valor preco sample echant "
    "muestra amostra wind vent viento vento current courant corriente corrente class classe "
    "clase nuit night temperature temperatura built birth"
)
"""Words that rule a header out."""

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
