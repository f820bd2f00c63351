"""The English and French words by which columns and statuses are recognised."""

import re

from ..text import fold
from ..units import known_unit


def _set(words: str) -> frozenset[str]:
    return frozenset(word.replace("_", " ") for word in words.split())


MISSING = _set(
    "n/a na n.a. n.a nan nat null none nd n.d. n/d nc n.c. n/c ? - -- – — . ... inconnu unknown "
    "#n/a #div/0! #value! #valeur! #ref! #name? #nom? #num! #nombre! #null! #nul! #n/d"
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
YES = _set("1 yes y oui o true vrai x t v")
NO = _set("0 no n non false faux")

_ROLES = {
    "time": "time times temps duree durees duration life lives lifetime lifetimes vie age ages "
    "tbf ttf mtbf tmbf t uptime fonctionnement longevite odometer",
    "repair": "ttr mttr repair reparation downtime indisponibilite immobilisation",
    "start": "start debut from lower left inf inferieure begin started installed installation "
    "pose mise commissioned",
    "end": "end fin to upper right sup superieure stop ended until depose removed removal reprise",
    "status": (
        "status statut etat state event evenement flag indicator indicateur outcome issue result "
        "resultat"
    ),
    "failed": "failed failure failures fail fails defaillance defaillances defaillant defaillants "
    "defaillantes panne pannes cracked fissure fissures fissurees casse casses replaced remplace "
    "avaries ni dead defaillante hs ko broken cassee mort rompu remplacee",
    "suspended": "suspension suspensions suspended suspendu suspendus censored censoring censure "
    "censures censuree censurees cens withdrawn retires running "
    "suspendue fonctionne survivant survivante survived alive vivant intact ok",
    "survivors": "survivants survivantes survivors surviving restants remaining",
    "cumulated": "cumul cumule cumules cumulee cumulees cumulative cumulated",
    "fitted": "pose depose montage demontage installation installed removed removal compteur",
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
_TOTAL = re.compile(
    r"(sous[- ]?|sub[- ]?|grand )?(total|totaux|totals|somme|sum|moyenne|mean|average|mediane?|"
    r"mtbf|mttr|mttf|ecart[- ]type|std dev|minimum|maximum)\b.{0,30}"
)


def words_of(header: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)
    return re.findall(r"[a-z]+", fold(spaced))


def roles_of(header: str) -> set[str]:
    """The roles that a header's words suggest."""
    words = set(words_of(header))
    roles = {role for role, known in _ROLE_WORDS.items() if words & known}
    if len(ordered := words_of(header)) > 1 and ordered[-1] in ("number", "no", "nr", "id"):
        roles = roles - {"count"} | {"label"}  # a serial number counts nothing
    if words & {"last", "derniere", "dernier"} and words & {"inspected", "inspection", "controle"}:
        roles = roles - {"inspected"} | {"start"}
    stem = " ".join(words_of(re.sub(r"[(\[].*", "", header)))
    roles |= {role for role, stems in _WHOLE_HEADERS.items() if stem in stems}
    if "time" in roles:  # "time to failure" is no interval's end
        roles -= {"end"} if words & _ROLE_WORDS["end"] == {"to"} else set()
    return roles


def unit_of(header: str) -> str:
    """The unit that a header states: "T (min)", "hours", "durée_h", "durée en jours"."""
    for inside in re.findall(r"[(\[]\s*(?:en |in )?([^)\]]*?)\s*[)\]]", header):
        if (unit := known_unit(inside)) and not re.search(r"[a-z]\(s\)", header):
            return unit
    words = words_of(re.sub(r"\(s\)|\b[dD]['’]", " ", header))
    for index, word in reversed(list(enumerate(words))):
        stands_out = len(word) > 3 or word in ("h", "km", "hrs") or 0 < index == len(words) - 1
        if stands_out and "/" not in header and (unit := known_unit(word)):
            return unit
    return ""


def is_measure(header: str) -> bool:
    """Whether a numeric column may hold times, and not identifiers, counts or money."""
    other = roles_of(header) & {"label", "count"} or re.search(
        r"co[us]t|prix|price|montant|[€$]", fold(header)
    )
    return bool(unit_of(header)) or not other


def is_total(label: str) -> bool:
    return _TOTAL.fullmatch(fold(label)) is not None
