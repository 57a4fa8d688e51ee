"""Virtual population analysis: numbers and fishing mortality at age, from catch at age."""
