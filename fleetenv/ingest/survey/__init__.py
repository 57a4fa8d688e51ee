"""Survey files to screened tows: plain tables, and the exchange format of ICES DATRAS."""
