"""Words that say which of several like columns a header means: a point round the pipe, or one visit of two."""

import re
import unicodedata

_AROUND = (
    r"n|e|s|w|ne|nw|se|sw|north|east|south|west|top|bottom|bot|btm|left|right|side|front|back|middle|mid|centre"
    r"|center|crown|invert|intrados|extrados|inner|outer|inside|outside|upper|lower|oben|unten|links|rechts"
    r"|tdc|bdc|port|starboard"
)
_STATISTIC = r"min|minimum|lowest|least|thinnest|low|max|maximum|highest|high|deepest|avg|average|mean"
_NAMED = r"point|pt|pos|position|quadrant|quad|q|p|r|t|m|spot|no|shot|clock"
_CLOCK = r"\d{1,2}( 00| 30)( 00)?|\d{1,2} ?o ?(clock|c)|\d{1,3} ?(deg|degrees?|uhr)"
SIDE = rf"{_AROUND}|{_CLOCK}|(quadrant|quad|q) ?[1-4a-d]"
#: A point that has a name, and so cannot be a location's number.
NAMED_POINT = re.compile(rf"(?:{SIDE}|upstream|downstream|inlet|outlet|{_STATISTIC})")
POINT = re.compile(rf"(?:{NAMED_POINT.pattern}|(({_NAMED}) ?)?(\d{{1,3}}|[a-h])|[a-h]\d\d?|[blrt]|i{{1,3}}|iv)")
STATISTIC = re.compile(rf"\b({_STATISTIC})\b")

MOMENTS = {
    "previous": re.compile(r"previous|prev|prior|preceding|old|earlier|penultimate|vorherige?s?"),
    "first": re.compile(r"first|initial|baseline|base|original|orig"),
    "last": re.compile(r"last"),
    "current": re.compile(r"current|curr|latest|present|new|this|recent|aktuelle?s?"),
}


def point_words(text: str) -> str:
    plain = unicodedata.normalize("NFKC", text).casefold().replace("°", " deg")
    return " ".join(re.findall(r"[^\W_]+", plain))


def is_point(text: str, pattern: re.Pattern[str] = POINT) -> bool:
    """Whether the text only names one of a location's points, as "N", "Bottom left", "6:00" and "2" do."""
    if re.fullmatch(r"\d+[.,]\d+", text):
        return False
    words = point_words(text)
    return bool(re.fullmatch(rf"{pattern.pattern}( {pattern.pattern})?", words))
