"""The layouts, the most specific first. A new one is one module, and one entry here."""

from cfss_engine.readers.layouts.encounters import ENCOUNTERS
from cfss_engine.readers.layouts.epa import EPA
from cfss_engine.readers.layouts.events import EVENTS
from cfss_engine.readers.layouts.fhir import FHIR
from cfss_engine.readers.layouts.geodair import GEODAIR
from cfss_engine.readers.layouts.omop import OMOP
from cfss_engine.readers.layouts.readings import READINGS
from cfss_engine.readers.layouts.spells import SPELLS
from cfss_engine.readers.layouts.wide import WIDE

LAYOUTS = {layout.name: layout for layout in (GEODAIR, EPA, OMOP, SPELLS, EVENTS, READINGS, ENCOUNTERS, WIDE, FHIR)}
