"""The English and French words by which columns and statuses are recognised."""

import re

from ..text import fold
from ..units import known_unit
from .powers import with_exponent


def _set(words: str) -> frozenset[str]:
    return frozenset(word.replace("_", " ") for word in words.split())


#: Marks that stand for an empty cell.
MISSING = _set("n/a na n.a. n.a nan nat null none - -- – — . ... *")
#: Marks that stand for a value that exists, and is not known. They never mean "still running".
UNKNOWN = _set(
    "nd n.d. n/d nc n.c. n/c ? ?? ??? inconnu inconnue unknown #n/a #div/0! #value! #valeur! "
    "#ref! #name? #nom? #num! #nombre! #null! #nul! #n/d"
)
FAILED = _set(
    "f d p fail fails failed failure failures fault faulty broken dead event down cracked panne "
    "pannes en_panne defaillance defaillances defaillant defaillante defaillants defaut casse "
    "cassee rupture rompu hs ko nok mort echec avarie replaced remplace complete exact uncensored "
    "non_censure non_censuree correctif corrective curatif"
)
RUNNING = _set(
    "s c suspension suspensions suspended suspendu suspendue suspendus censored censure censuree "
    "censures right_censored running working alive survived survivor survivant ok up en_service "
    "in_service en_marche fonctionne en_fonctionnement operating still_running intact sound + "
    "not_failed no_failure non_defaillant non_defaillante pas_de_panne sans_panne preventif "
    "preventive pass passed good reussi conforme"
)
SHIPPED = _set(
    "shipped shipment shipments ship sold sales delivered deliveries produced production built "
    "expedie expedies expediees expeditions vendus vendues ventes livres livrees livraisons "
    "produits"
)
_CONDITIONS = _set(
    "temp temperature kelvin celsius volt volts voltage tension current courant intensite load "
    "charge force speed vitesse vc rpm pressure pression humidity humidite stress contrainte"
)
_SPECIMENS = _set("specimen eprouvette sample echantillon tool outil unite part piece")
YES = _set("1 yes y oui o true vrai x t v")
NO = _set("0 no n non false faux")

_ROLES = {
    "time": "time times temps duree durees duration life lives lifetime lifetimes vie age ages "
    "tbf ttf mtbf tmbf t uptime fonctionnement longevite odometer",
    "repair": "ttr mttr repair reparation downtime indisponibilite immobilisation",
    "start": "start debut from lower left inf inferieure begin started install installed "
    "installation montage "
    "pose mise commissioned",
    "end": "end fin to upper right sup superieure stop ended until depose removed removal reprise",
    "status": (
        "status statut etat state event evenement flag indicator indicateur outcome issue result "
        "resultat"
    ),
    "failed": "failed failure failures fail fails defaillance defaillances defaillant defaillants "
    "defaillantes panne pannes cracked fissure fissures fissurees casse casses replaced remplace "
    "avaries ni dead defaillante hs ko broken cassee mort rompu remplacee",
    "suspended": "suspension suspensions suspended suspendu suspendus censor censored censoring "
    "censure censures censuree censurees cens withdrawn retires running "
    "suspendue fonctionne survivant survivante survived alive vivant intact ok",
    "survivors": "survivants survivantes survivors surviving restants remaining",
    "cumulated": "cumul cumule cumules cumulee cumulees cumulative cumulated",
    "fitted": (
        "pose depose montage demontage install installation installed removed removal compteur"
    ),
    "count": "count counts number nombre nb nbre effectif effectifs quantity quantite qty qte "
    "frequency frequence freq weight",
    "inspected": "inspected inspectes inspectees controles controlees examined tested testes",
    "entry": "entry entree truncation troncature",
    "group": (
        "group groupe lot batch supplier fournisseur famille family subset subgroup population"
    ),
    "equipment": "machine equipment equipement asset engine moteur unit system systeme ligne line "
    "materiel appareil vehicule vehicle",
    "component": "component composant element organe cause part piece mode",
    "label": "id ot wo code no num numero n ref reference rang rank index i serial serie ordre",
    "date": "date dates horodatage timestamp datetime",
}
_ROLE_WORDS = {role: _set(words) for role, words in _ROLES.items()}
_WHOLE_HEADERS = {
    "start": _set("de du min mini minimum"),
    "end": _set("a au max maxi maximum"),
    "suspended": _set(
        "en_service in_service en_marche encore_en_service toujours_en_service working"
    ),
}
_START_WORDS = _set(
    "start started starts begin began debut from de du since depuis opened open ouverture created "
    "creation reported raised occurred occurrence failure failed fault panne defaillance breakdown "
    "down inicio beginn"
)
_SURE_END_WORDS = _set(
    "end ended ends fin finish finished until jusqu jusque to a au restart restarted reprise "
    "redemarrage remise resumed restored resolution resolved closed close cloture completed "
    "completion repaired fixed cleared up back returned retour fim ende"
)
_SERVICE_DATE = re.compile(
    r"\b(commission\w*|in service|(mise|entree) en (service|route)|mes|install\w*|acqui\w*|"
    r"bought|purchas\w*|achat|built|manufactur\w*|fabrication|start ?up)\b"
)
_RETIREMENT_DATE = re.compile(
    r"\b(retire\w*|decommission\w*|scrap\w*|dispos\w*|sold|reform\w*|rebut|cession|"
    r"(fin|sortie) de (service|vie|parc)|end of (service|life))\b"
)
_SPAN = re.compile(
    r"\b(dur\w*|m?ttr|m?tbf|temps|heures|hours|hrs|downtime|uptime|repair|reparation|marche|"
    r"fonctionnement|wait\w*|run\w*|spent|labou?r|lost|elapsed|total|to fail\w*)\b"
)
_NAMING_WORDS = _set("id no num numero nr code tag ref reference serial name nom")
_TOTAL = re.compile(
    r"(sous[- ]?|sub[- ]?|grand )?(total|totaux|totals|somme|sum|moyenne|mean|average|mediane?|"
    r"mtbf|mttr|mttf|ecart[- ]type|std dev|minimum|maximum)\b.{0,30}"
)


def words_of(header: str) -> list[str]:
    """The words of a header, folded: "PMType_2" has "pm" and "type"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", header)
    return re.findall(r"[a-z]+", fold(spaced))


def phrase_of(header: str) -> str:
    """The words of a header, folded, with single spaces between them."""
    return " ".join(words_of(header))


def ends_surely(header: str) -> bool:
    """Whether a header names an end. "Stop" does not: a stoppage starts with one."""
    found = words_of(header)
    ends = set(found) & _SURE_END_WORDS
    if len(found) > 2:  # there, these are mere prepositions
        ends -= {"a", "au", "to"}
    return bool(ends) and not names_service_date(header)


def side_of(header: str) -> str:
    """Return "start" or "end" if a header names one side of a period, and else ""."""
    if ends_surely(header):
        return "end"
    found = words_of(header)
    starts = set(found) & _START_WORDS
    if len(found) > 1:
        starts -= {"de", "du"}
    return "start" if starts else ""


def names_service_date(header: str) -> bool:
    """Whether a header names the day on which a machine came, or the day on which it went."""
    phrase = phrase_of(header)
    returns = re.search(r"\b(back|return\w*|remise|retour|restored)\b", phrase)
    return (bool(_SERVICE_DATE.search(phrase)) and not returns) or names_retirement(header)


def names_retirement(header: str) -> bool:
    return bool(_RETIREMENT_DATE.search(phrase_of(header)))


def names_time_of_day(header: str) -> bool:
    """Whether values such as 08:30 under this header are moments, and not durations."""
    found = set(words_of(header))
    phrase = phrase_of(header)
    if found & {"start", "debut", "begin", "end", "fin", "finish", "reprise", "restart"}:
        return not found & {"duration", "duree"}
    if _SPAN.search(phrase) or re.search(r"\b(down|up|stop|stoppage|outage) time\b", phrase):
        return False
    return bool(found & {"heure", "time", "hour", "hora"}) or phrase in (_set("from to de a until"))


def names_something(header: str) -> bool:
    """Whether the cells under a header are names, however much they look like measures."""
    roles = roles_of(header)
    named = roles & {"equipment", "component"} or set(words_of(header)) & _NAMING_WORDS
    measured = roles & {"time", "repair", "date", "count", "start", "end"} or unit_of(header)
    return bool(named) and not measured


def names_a_condition(header: str) -> bool:
    """Whether a header names a stress, which all the units of one run of a test share."""
    return bool(set(words_of(header)) & _CONDITIONS) or "°" in header


def names_a_column(text: str) -> bool:
    """Whether a cell reads as the header of a column of ages, of units or of shipments."""
    found = set(words_of(text))
    named = roles_of(text) & {"time", "equipment", "label", "date", "count"} or unit_of(text)
    return (
        bool(named or found & (SHIPPED | _SPECIMENS))
        and len(text) > 1
        and not re.search(r"\d", text)
    )


def roles_of(header: str) -> set[str]:
    """The roles that a header's words suggest."""
    words = set(words_of(header))
    roles = {role for role, known in _ROLE_WORDS.items() if words & known}
    if len(ordered := words_of(header)) > 1 and ordered[-1] in ("number", "no", "nr", "id"):
        roles = roles - {"count"} | {"label"}  # a serial number counts nothing
    if words & {"last", "derniere", "dernier"} and words & {"inspected", "inspection", "controle"}:
        roles = roles - {"inspected"} | {"start"}
    if "failed" in roles and ordered[0] in ("not", "non", "sans", "pas", "without"):
        roles = roles - {"failed"} | {"suspended"}
    stem = " ".join(words_of(re.sub(r"[(\[].*", "", header)))
    roles |= {role for role, stems in _WHOLE_HEADERS.items() if stem in stems}
    if "time" in roles:  # "time to failure" is no interval's end
        roles -= {"end"} if words & _ROLE_WORDS["end"] == {"to"} else set()
    return roles


_MULTIPLES = {"centaines": 100, "hundreds": 100, "milliers": 1e3, "thousands": 1e3, "millions": 1e6}
_MULTIPLE = re.compile(
    rf"\b({'|'.join(_MULTIPLES)})\b(?: de | d['’]| of )?"
    r"|(?:[(\[×*]|\bx|\b(?:en|in) ) ?(1e[-+]?\d\d?|10*(?:[ ,.]000)+|10{2,})(?![\d.,]| ?\()"
)


def multiple_of(header: str) -> tuple[float, str]:
    """The power of ten that a header says its values are in, and the header without it.

    >>> multiple_of("TBF (×1000 h)")
    (1000.0, 'tbf ( h)')
    """
    text = fold(with_exponent(header))
    if not (found := _MULTIPLE.search(text)):
        return 1.0, header
    factor = _MULTIPLES.get(found[1]) or float(re.sub("[ ,.]", "", found[2]))
    opening = found[0][0] if found[0][0] in "([" else ""
    return float(factor), text[: found.start()] + opening + text[found.end() :]


def unit_of(header: str) -> str:
    """The unit that a header states, as "h" or as "1000 h"."""
    factor, rest = multiple_of(header)
    unit = _plain_unit_of(rest)
    return f"{factor:g} {unit}" if unit and factor != 1 else unit


def _plain_unit_of(header: str) -> str:
    """As in "T (min)", "hours", "durée_h", "durée en jours"."""
    if re.search(r"(?<![h:])m+:ss", header.lower()):
        return "min"
    for inside in re.findall(r"[(\[]\s*(?:en |in )?([^)\]]*?)\s*[)\]]", header):
        if (unit := known_unit(inside)) and not re.search(r"[a-z]\(s\)", header):
            return unit
    words = words_of(re.sub(r"\(s\)|\b[dD]['’]", " ", header))
    for index, word in reversed(list(enumerate(words))):
        stands_out = len(word) > 3 or word in ("h", "km", "hrs") or 0 < index == len(words) - 1
        if stands_out and "/" not in header and (unit := known_unit(word)):
            return unit
    return ""


def is_unknown(text: str) -> bool:
    """Whether a cell holds a spreadsheet's error, or says that its value is not known."""
    return fold(text) in UNKNOWN


def is_total(label: str) -> bool:
    return _TOTAL.fullmatch(fold(label)) is not None
