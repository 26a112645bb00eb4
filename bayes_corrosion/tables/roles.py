"""The roles of a table of wall readings, from which other readers borrow, and their usual spellings."""

from bayes_corrosion.tables.headers import Header, Role, best_of

_ID = r"( ?(id|no|nr|num|number|name|tag|ref|code))?"
_THICK = r"(wall ?)?(thickness|thick|thk|wt|w t|t|wall)"
_FOUND = "as found|gauged|observed"
_SEEN = rf"((measured|actual|remaining|current|residual|{_FOUND}|meas|ut|avg|average|mean|total|cumulative) ?)*"
_UNLESS_DERIVED = (
    r"(?!.*\b(rate|prev|previous|prior|next|due|life|allowance|tolerance|error|sd|std|coating|insulation)\b)"
)


def _containing(words: str) -> str:
    return rf"{_UNLESS_DERIVED}(.* )?({words})( .*)?"


# Where two roles match a header equally well, the earlier role takes it.
ROLES = (
    Role(
        "required",
        (
            rf"t ?(min|req|reqd|required|ret|retire)|mawt|mrt|(min|minimum)? ?(required|req|reqd|allowable|allowed"
            rf"|retirement|retire|retiring|renewal|discard|rejection|limit)( ?(min|minimum))?( ?{_THICK})?( limit)?"
            rf"|{_THICK} (required|limit)"
            rf"|((design|code|calculated|calc) min(imum)?|min(imum)? (design|code))( {_THICK})?"
            r"|mindestwand(dicke|starke)",
            # "Years to t-min" and "Above t-min" were worked out from the limit.
            r"(?!.*\b(above|below|over|margin|excess|minus|to|until|date)\b)"
            + _containing(
                r"t ?min|t ?req|(required|retirement|allowable|allowed|renewal) (min )?(wall|thickness|thk|wt)"
            ),
        ),
    ),
    Role(
        "nominal",
        (
            rf"t ?(nom|nominal|0|initial|orig)|nwt|nominal|nom|{_THICK} (nominal|nom|original|initial)"
            rf"|(nominal|nom|original|orig|initial|as ?built|design) ?{_THICK}|nennwand(dicke|starke)",
            _containing(r"(nominal|original|initial) (wall|thickness|wt)"),
        ),
    ),
    # "Min thickness" is the thinnest reading in some sheets and the required thickness in others.
    Role("minimum", (rf"(min|minimum)( ?{_THICK})?|{_THICK} (min|minimum)",)),
    Role(
        "installed",
        (
            r"((date|year) (of )?)?(install|installed|installation|commissioned|commissioning|in ?service|built"
            r"|construction|start ?up|service start|start of service)( ?(date|dt|year|on|since))?"
            r"|(start|service|build) date|einbau(datum)?|baujahr|inbetriebnahme",
        ),
    ),
    Role(
        "replaced",
        (
            r"((part|pipe|spool|component|last|date( of)?|year( of)?|is|was) )?"
            r"(replaced|replacement|renewed|renewal date|new part|changed out|ersetzt)( (date|on|in|flag|y n|yes no))?",
        ),
    ),
    Role(
        "mass_loss",
        (
            rf"{_SEEN}(mass|weight|wt) ?loss( per (unit )?area)?|massenverlust",
            _containing("(mass|weight) loss"),
        ),
    ),
    Role(
        "loss",
        (
            rf"{_SEEN}((wall|metal|thickness|wall thickness|section|corrosion|material) ?)?"
            r"(loss|wastage|diminution|reduction)|corrosion|abtrag",
            _containing("loss|wastage"),
        ),
    ),
    Role(
        "depth",
        (
            rf"{_SEEN}((max|maximum|deepest) ?)?((pit|pitting|defect|corrosion|anomaly) ?)?(depth|penetration)"
            r"|((max|maximum|deepest) )?(pit|pitting) (mm|um|μm|in|mils?)",
            _containing("pit depth"),
        ),
        literal=True,
    ),
    Role(
        "thickness",
        (
            rf"{_SEEN}(?!t$){_THICK}( ?(reading|measured|actual|act|meas|remaining|value|measurement))?|rwt"
            r"|(min|minimum) measured (wall )?(thickness|wt)|ut( reading)?|(rest)?wand(dicke|starke)|epaisseur"
            r"|espesor|espessura|spessore",
            _containing("thickness|thk|wt"),
        ),
    ),
    Role("damage", (r"damage|degradation|wear", _containing("damage|degradation|increase|wear"))),
    Role(
        "reading",
        (rf"{_SEEN}(reading|rdg|value|measurement|result|measured|actual|remaining|messwert|ist|{_FOUND})s?",),
    ),
    Role(
        "date",
        (
            r"((inspection|insp|inspected|reading|measurement|measured|meas|survey|test|exam|ut) ?)?"
            r"(date|dt|datetime|timestamp)"
            r"( (time|(of )?(inspection|reading|measurement|survey)|inspected|measured|taken))?"
            r"|(inspection|survey|calendar) year|(inspected|measured) on|inspected|(mess|pruf)?datum|fecha|jahr",
            _containing("date"),
        ),
    ),
    Role(
        "time",
        (
            r"((exposure|service|elapsed|operating|immersion) ?)?(age|time|duration|period|exposure|hours|days"
            r"|months|years?)( (in service|of service|exposed|of exposure|since installation))?"
            r"|service|elapsed|alter|zeit",
            _containing("age|exposure"),
        ),
    ),
    Role(
        "location",
        (
            rf"(cml|tml|tmp){_ID}|(condition|corrosion|thickness) (monitoring|measurement) location",
            rf"(location|loc|((measurement|measuring|inspection|test) )?point|spot|series|messstelle|messpunkt){_ID}",
            rf"(position|component|item|probe|sensor|defect|anomaly|feature|pit|unit|member|plate){_ID}",
            r"id|name|tag",
        ),
    ),
    Role(
        "site",
        (
            rf"((corrosion|piping) )?(circuit|loop){_ID}",
            rf"(site|station|soil|environment){_ID}",
            rf"(line|pipeline){_ID}",
            rf"(equipment|asset|vessel|tank){_ID}",
            rf"(system|zone|group|plant|anlage){_ID}",
        ),
    ),
    Role("material", (r"material( (grade|type|spec))?|werkstoff", r"(steel )?grade|alloy|steel|metallurgy")),
    Role("specimen", (rf"(coupon|specimen|sample|replicate){_ID}",)),
    Role("area", (r"((exposed|surface|coupon|specimen) )+area", r"area")),
    Role("unit", (r"units|uom|unit of measure(ment)?|(thickness|reading) units?",)),
    # These are known by their cells or their partners as much as by a spelling.
    Role("point", ()),
    Role("previous", ()),
    Role("previous_date", ()),
    # Only the user can say which these are.
    Role("covariate", ()),
)
BY_NAME = {role.name: role for role in ROLES}
CLOCK_ROLES = (BY_NAME["installed"], BY_NAME["date"], BY_NAME["time"])
QUANTITIES = ("thickness", "loss", "depth", "mass_loss", "damage")
ALIASES = {
    "age": "time",
    "exposure": "time",
    "circuit": "site",
    "cml": "location",
    "tml": "location",
    "pit_depth": "depth",
    "value": "reading",
    "installation": "installed",
    "t_min": "required",
    "tmin": "required",
    "replacement": "replaced",
    "covariates": "covariate",
    "quadrant": "point",
    "previous_thickness": "previous",
}


def best_role(header: Header) -> tuple[str, int] | None:
    """The role that the header fits best, and the rank of that spelling."""
    return best_of(ROLES, header)


def role_name(given: str) -> str:
    name = given.strip().lower().replace("-", "_").replace(" ", "_")
    return ALIASES.get(name, name)
