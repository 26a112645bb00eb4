"""Words by which a header shows that its column holds no readings. Each reader adds those of its own trade."""

import re

from bayes_corrosion.tables.headers import Header

LABEL = re.compile(r"(.* )?(id|no|nr|num|number|tag|index|point|row|cml|tml|ref|slice)( number)?|unnamed \d+|nominal.*")
PEOPLE = "inspector|operator|technician|tech|analyst|engineer|crew|by$|initials|prufer"
PLACE = r"[xyz]|position|distance|chainage|offset|elevation|height|angle|clock|axial|circumferential|easting|northing"
CIRCUMSTANCES = (
    rf"{PEOPLE}|temp\w*|ambient|humidity|rh|ph|salinity|conductivity|resistivity|potential|voltage|battery|pressure"
    r"|flow|discharge|rain\w*|precip\w*|wind|gain|db|velocity|speed|frequency|amplitude|signal|probe|instrument|serial"
    r"|batch|lot|item|seq\w*|order|page|report|drawing|photo|cost|price|lat|latitude|lon|longitude|weather|wetness"
    r"|shift"
)
#: Of dates that are not those of the readings.
PAPERWORK = (
    r"calib\w*|cal|cert\w*|expir\w*|due|next|planned|scheduled|report\w*|print\w*|created|entry|entered|modified"
    r"|updated|(up)?loaded|(ex|im)port\w*|approv\w*|review\w*|issued"
)
SCATTER = "tolerance|error|sd|std|stdev|deviation|variance|uncertainty|accuracy|resolution"
LAYERS = "coating|paint|dft|insulation|lining|liner|cladding"
#: What a table of pits may hold beside their depths.
PIT_SHAPE = rf"{PLACE}|width|length|diameter|dia|radius|aspect|volume|area|density|thickness|wall(?! loss)|wt|remaining"


def says(header: Header, words: str) -> bool:
    return bool(words and re.search(rf"\b({words})\b", header.words))


def is_in_degrees(header: Header) -> bool:
    return bool(re.search(r"(°|deg) ?[cf]\b", header.text, re.I))
