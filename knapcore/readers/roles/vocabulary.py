"""What headings mean. Only words are judged here: `roles` looks at the cells too."""

from __future__ import annotations

import re
import unicodedata
from difflib import get_close_matches
from enum import IntEnum
from functools import lru_cache


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _phrases(text: str) -> tuple[str, ...]:
    return tuple(" ".join(phrase.split()) for phrase in text.split(","))


class Evidence(IntEnum):
    """How strongly a heading says that its column is the profit, or the weight."""

    NONE = 0
    #: Another word that is often used for it: "spend", "score".
    SYNONYM = 1
    #: It holds a keyword, but may be about something else: "Team size", "Value gap".
    MENTION = 2
    #: It is some kind of that thing: "Labour cost", "Customer value".
    KIND = 3
    #: The keyword, with words that change nothing: "Expected profit", "weight_kg".
    PLAIN = 4


KEYWORDS = {
    "profit": word_set("profit profits value values benefit benefits utility"),
    "weight": word_set("weight weights cost costs size sizes"),
}
MONEY = word_set(
    "cost costs spend spending price prices amount amounts budget investment capex outlay expense "
    "expenses expenditure salary fee fees funding requested ask bid"
)
MASS = word_set(
    "weight weights mass kg kgs kilos kilograms g grams lb lbs pounds oz tonnes tons load"
)
#: Measures other than money, beside which a price is what an item is worth.
PHYSICAL = MASS | word_set(
    "size sizes length lengths width volume area space litres liters hours minutes days weeks "
    "time duration effort bytes kb mb gb"
)
SYNONYMS = {
    "profit": word_set(
        "npv return returns revenue revenues gain gains payoff score scores points votes saving "
        "savings impact worth reward income earnings fppg fpts projection"
    ),
    "weight": MONEY | PHYSICAL,
}
_AMOUNT_WORDS = {role: KEYWORDS[role] | SYNONYMS[role] for role in KEYWORDS}
UNITS = word_set(
    "kg kgs g mg t lb lbs oz mm cm m km ft in l ml h hr hrs min s kb mb gb tb k mn bn usd eur gbp "
    "chf cad aud inr jpy euro euros dollars grams kilos kilograms pounds tonnes tons litres liters "
    "hours minutes days bytes points pts thousands millions units pcs"
)
_HARMLESS = UNITS | word_set(
    "the expected estimated est estimate projected proj forecast planned predicted approx avg "
    "average net gross total unit item items project product task package parcel file download "
    "business purchase implementation development build annual yearly each fantasy"
)
# Beside a keyword these make it something else: "value per kg", "max weight".
_QUALIFIERS = word_set("per ratio margin percent density rank limit max capacity")
# Kinds of cost, weight or value that are seldom the one to decide by.
_MISLEADING = word_set(
    "sunk opportunity running operating maintenance shipping delivery handling overhead face book "
    "resale residual salvage insured nominal par p z body dead tare empty font previous prior last "
    "old original historic ranking criterion criteria importance priority risk sample"
)
# The cost of these is not spent, but saved.
_FOREGONE = word_set("delay downtime inaction failure waiting")
_PREPOSITIONS = word_set("of in for incl excl including excluding after before with without to at")
# As a heading's last word, these make its numbers labels: "Cost centre", "Order no".
_CODE_WORDS = word_set(
    "id ids no nr num number code codes key ref reference sku ean upc isbn gtin zip postcode phone "
    "date centre center ctr type category class band stream owner account serial version"
)
# These do so only alone: "Year", but not "Savings per year" or "Happiness index".
_BARE_CODE_WORDS = word_set(
    "year fy month quarter week index idx i item name unnamed row line order invoice"
)
# Numbers that describe an item, and that nobody adds up.
_GRADE_WORDS = word_set("priority rank ranking tier level phase age ratio percent pct roi density")

_DESCRIPTIVE = word_set(
    "height depth thickness thick diameter dia gauge angle grade risk rating stars floor room zone "
    "aisle shelf bay lane stop team group position pos mark section sheet page revision rev day"
)

# These must be the whole heading, since most of them change the problem.
_HEADINGS = {
    "profit": ("p", "v"),
    "weight": ("w",),
    "name": _phrases(
        "name, names, item name, project name, product name, item, items, project, product, "
        "title, label, description, id"
    ),
    "copies": _phrases("copies, quantity, quantities, qty"),
    "group": _phrases("group, groups"),
    "class": _phrases("classes, sharing class"),
    "capacity": _phrases("capacity, capacities"),
    "max_items": _phrases("max items"),
    "minimize": _phrases("minimize, minimise"),
    "bin_packing": _phrases("bin packing"),
    "rules": ("rules",),
    "include": _phrases(
        "must have, must haves, must, must do, must include, must be included, must take, "
        "must pack, must buy, must fund, required, mandatory, compulsory, obligatory, essential, "
        "force, forced, force in, force include, lock, locked, locked in, always include, "
        "legally required, required by law, non negotiable"
    ),
    "exclude": _phrases(
        "exclude, excluded, banned, forbidden, prohibited, must not, must not have, must exclude, "
        "do not include, do not use, do not pick, force out, locked out, leave out, ruled out"
    ),
    "requires": _phrases(
        "requires, require, prerequisite, prerequisites, pre requisite, pre requisites, prereq, "
        "prereqs, depends on, depends, dependent on, dependency, dependencies, needs, "
        "predecessor, predecessors, only with, only if, blocked by, needs first"
    ),
    "conflicts": _phrases(
        "conflicts, conflict, conflicts with, conflict with, in conflict with, incompatible, "
        "incompatible with, excludes, not with, mutually exclusive, mutually exclusive with, "
        "exclusive with, clashes, clashes with, cannot combine with, cannot be combined with, "
        "cannot go with, cannot be with, not together with, not compatible with, "
        "incompatibilities"
    ),
}
_FILLERS = word_set("is item items project projects flag y n yes no")
#: Headings that may well mean the role, but are as often a mere remark.
_DOUBTFUL = {
    "include": word_set(
        "must mandatory required compulsory obligatory essential include included committed fixed "
        "pinned keep necessary needed critical"
    ),
    "exclude": word_set(
        "exclude excluded skip omit ignore blocked unavailable ineligible cancelled"
    ),
}
# These may do so wherever they stand in a heading.
_INSISTENT = {
    "include": re.compile(
        r"\b(?:must(?! not)|mandat\w+|compulsory|obligat\w+|ha(?:s|ve) to|pflicht|muss|verplicht)\b"
        r"|^(?:already|always|contractually) \w+$"
    ),
    "exclude": re.compile(r"^(?:do not|don t|never|must not)\b|\b(?:excluded?|banned|forbidden)\b"),
}
#: Headings under which it is a "no" that has this role.
INVERSE = {
    "include": _phrases("optional"),
    "exclude": _phrases("available, availability, eligible, allowed, in stock"),
}
#: Cells that give an item this role, under any heading such as "Priority" or "Status".
TELLING_CELLS = {
    "include": _phrases("must, must have, must do, mandatory, required, compulsory, obligatory"),
    "exclude": _phrases("exclude, excluded, banned, forbidden, prohibited"),
}

_COUNT_NOUNS = word_set("copies quantity quantities qty pieces pcs off")
_SUPPLY = word_set("available avail stock hand left remaining inventory warehouse max maximum")
_VAGUE_COUNTS = word_set(
    "count counts units number num n amount many demand supply limit times multiplicity bound "
    "boxes cases packs cartons crates bottles owned have buy allowed "
    "availability needed required ordered anzahl menge stück stückzahl bestand quantité cantidad "
    "quantità quantidade aantal antal ilość stk stck szt qté qte nos reqd repeats"
)
_COUNT_FILLERS = word_set("of in on no nr how the item items level upper per total we i can to at")
_NOT_SUPPLY = word_set("sold price cost value per code id year min minimum pack box case")

_CAPACITY = re.compile(
    r"(?:(?:total|available|max|maximum|knapsack|bin|weight|our) )*(?:budget|capacity)"
    r"(?: limit| available| cap)?|(?:max|maximum) (?:total )?(?:weight|cost|size|load|spend)"
    r"|(?:(?:weight|cost|size|spending) )?limit"
)
_MAX_ITEMS = re.compile(
    r"(?:max|maximum) (?:(?:number|no) of )?(?:items|projects|picks)|items? limit"
)
_UNIT = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_WORD = re.compile(r"[^\W\d_]+|\d+")
_CAMEL_CASE = re.compile(r"(?<=[a-z])(?=[A-Z])")
_PER_UNIT = re.compile(r" per (?:unit|item|piece|copy|game|match)\b")
_RATE = re.compile(
    r"%|\b(?:pct|percent\w*|ratio|rate|roi|irr)\b"
    r"|(?:/|\bper\b)\s*(?!unit|item|piece|pc|copy|each|ea\b|game|match|y(?:ea)?r|annum|month)\w"
)
#: What issue trackers write, and what that means.
_TRACKED = (
    (re.compile(r"^custom ?field \((.*)\)$", re.IGNORECASE), r"\1"),
    (re.compile(r"\bstory points?(?: estimate)?\b|^original estimate$", re.IGNORECASE), "effort"),
)
_YEAR_WORDS = word_set(
    "year years yr fy season vintage built made born founded since until from to start end "
    "released release published edition model bought purchased acquired opened added when period "
    "started ended finished due deadline jahr baujahr année año anno jaar"
)
LENGTHS = word_set("length lengths len long mm cm länge longueur")
KERFS = word_set("kerf blade saw spacing schnittbreite")
_LONGEST_HEADING = 200
_NEARLY = 0.88  # One letter in five or more is missing.


@lru_cache(maxsize=4096)
def _words(heading: str) -> tuple[str, ...]:
    heading = _CAMEL_CASE.sub(" ", unicodedata.normalize("NFKC", heading))
    for pattern, meaning in _TRACKED:
        heading = pattern.sub(meaning, heading)
    return tuple(_WORD.findall(_UNIT.sub(" ", heading).casefold()))


def words(heading: str) -> tuple[str, ...]:
    """A heading's words in lower case, without a unit in brackets."""
    return _words(heading[:_LONGEST_HEADING])


def phrase(heading: str) -> str:
    return " ".join(words(heading))


def evidence(role: str, heading: str) -> Evidence:
    """For the role "profit" or "weight"."""
    found = words(heading)
    keywords = KEYWORDS[role].intersection(found)
    rival = KEYWORDS["weight" if role == "profit" else "profit"].intersection(found)
    if not keywords or rival or not _QUALIFIERS.isdisjoint(found):
        core = core_words(_PER_UNIT.sub("", " ".join(found)))
        is_known = core and _AMOUNT_WORDS[role].issuperset(core)
        return Evidence.SYNONYM if is_known else Evidence.NONE
    last = max(map(found.index, keywords))
    after = _telling(found[last + 1 :])
    if after and after[0] in _CODE_WORDS:
        return Evidence.NONE
    if _AMOUNT_WORDS["profit"].issuperset(_telling(found)) or len(_telling(found)) == 1:
        return Evidence.PLAIN
    is_head = not after or found[last + 1] in _PREPOSITIONS
    # A size is a count as often as a measure: that of a team, a pack or a shoe.
    misleads = found[last].startswith("size") or not _MISLEADING.isdisjoint(found[:last])
    misleads |= found[last + 1 : last + 2] == ("of",) and not _FOREGONE.isdisjoint(after)
    return Evidence.KIND if is_head and not misleads else Evidence.MENTION


def core_words(heading: str) -> tuple[str, ...]:
    """The words that say what a heading is about. A unit does so only where it stands alone."""
    found = words(heading)
    return _telling(found) or tuple(word for word in found if word in UNITS)[-1:]


def _telling(found: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(word for word in found if word not in _HARMLESS and not word.isdecimal())


def usual(role: str, headings: list[str]) -> list[int]:
    """The columns with a usual name for the role. Whole headings come in order of preference."""
    if role in KEYWORDS:
        found = [i for i, text in enumerate(headings) if evidence(role, text) >= Evidence.MENTION]
        if found:
            return found
    phrases = list(map(phrase, headings))
    if role in KEYWORDS:  # p_i; w1, w2
        suffix = r" [ij]$" if role == "profit" else r" (?:[ij]|\d+)$"
        phrases = [re.sub(suffix, "", text) for text in phrases]
    if role in ("include", "exclude", "requires", "conflicts"):
        phrases = [" ".join(w for w in words(text) if w not in _FILLERS) for text in headings]
        phrases = [re.sub(r" (?:ids?|names?|\d)$", "", text) for text in phrases]
    return [i for name in _HEADINGS[role] for i, text in enumerate(phrases) if text == name]


def names_codes(heading: str) -> bool:
    """Whether the heading says that whole numbers below it are ids, years or codes."""
    spelt = [word for word in words(heading) if not word.isdecimal()]
    if heading.endswith("#") or (spelt and _BARE_CODE_WORDS.issuperset(spelt)):
        return True
    return bool(_CODE_WORDS.intersection(spelt[-1:])) and "per" not in spelt


def may_name_years(heading: str) -> bool:
    return not words(heading) or not _YEAR_WORDS.isdisjoint(words(heading))


def is_rate(heading: str) -> bool:
    """Whether its numbers do not add up: "Value/kg", "Profit %"."""
    return _RATE.search(heading[:_LONGEST_HEADING].casefold().replace("_", " ")) is not None


def is_unknown(heading: str) -> bool:
    """Whether no word of the heading is an amount's, a grade's or a code's."""
    known = (_GRADE_WORDS, _CODE_WORDS, _BARE_CODE_WORDS, UNITS, _DESCRIPTIVE)
    return not mentions_amounts(heading) and all(k.isdisjoint(words(heading)) for k in known)


def is_nearly_a_count(heading: str) -> bool:
    return bool(get_close_matches(phrase(heading), ["quantity", "copies", "pieces"], 1, 0.8))


def may_be(role: str, heading: str) -> bool:
    """Whether nothing in the heading speaks against its being the "profit", or the "weight"."""
    if evidence(role, heading):
        return True
    found, other = words(heading), "weight" if role == "profit" else "profit"
    is_ratio = "per" in found and all(known.intersection(found) for known in _AMOUNT_WORDS.values())
    return not (evidence(other, heading) or is_ratio) and _GRADE_WORDS.isdisjoint(found)


def mentions_amounts(heading: str) -> bool:
    return any(known.intersection(words(heading)) for known in _AMOUNT_WORDS.values())


def may_be_least_count(heading: str) -> bool:
    """Whether the heading may mean how many of an item must be chosen: "Min qty"."""
    found = set(words(heading))
    least = found & {"min", "minimum", "least", "required", "needed"}
    return bool(least) and found - least <= _COUNT_NOUNS | _VAGUE_COUNTS | {"at", "order", "of"}


def may_mark(role: str, heading: str) -> bool:
    """Whether the heading may say that marked items are required ("include"), or excluded.

    Most words must lead: "Required by contract" may, and "Permit required" does not.
    """
    found = [word for word in words(heading) if word not in _FILLERS]
    leads = bool(found) and found[0] in _DOUBTFUL[role] and found[1:2] != ["not"]
    return leads or _INSISTENT[role].search(" ".join(found)) is not None


def counts_plainly(heading: str, *, demand: bool) -> bool:
    """Whether the heading can hardly mean other than how many there are: "Units in stock"."""
    found = set(words(heading))
    if not _is_about_counts(found):
        return False
    if demand:  # For bin packing, any count is that of the pieces to pack.
        return not found <= {"number", "num", "amount", "limit", "max", "maximum"}
    stocked = found & _SUPPLY - {"max", "maximum"} and len(found) > 1
    return bool(found & _COUNT_NOUNS or stocked) and found.isdisjoint({"required", "needed"})


def may_count(heading: str) -> bool:
    """Whether the heading may mean how many there are: "Units", "Order qty"."""
    found = set(words(heading))
    is_cap = words(heading)[:2] in (("max", "per"), ("limit", "per"), ("max", "order"))
    has_noun = bool(found & _COUNT_NOUNS) and found.isdisjoint(_NOT_SUPPLY)
    return _is_about_counts(found) or is_cap or has_noun


def _is_about_counts(found: set[str]) -> bool:
    telling = found - _COUNT_FILLERS
    is_code = found in ({"item", "number"}, {"item", "num"})
    return bool(telling) and telling <= _COUNT_NOUNS | _SUPPLY | _VAGUE_COUNTS and not is_code


def setting(label: str) -> str | None:
    """What a label beside a value sets. A "budget" is the capacity unless that is stated too."""
    text = phrase(label)
    for role in ("capacity", "minimize", "bin_packing"):
        if text in _HEADINGS[role]:
            return role
    if _MAX_ITEMS.fullmatch(text):
        return "max_items"
    bare = " ".join(word for word in words(label) if word not in UNITS)
    return "budget" if _CAPACITY.fullmatch(bare) else None


def misspelt(heading: str) -> str | None:
    """The constraint whose name this nearly is, if any."""
    text = phrase(heading)
    roles = ("copies", "group", "max_items", "minimize", "bin_packing", "rules")
    known = [name for role in roles for name in _HEADINGS[role]]
    close = [] if text in known else get_close_matches(text, known, 1, _NEARLY)
    return close[0].replace(" ", "_") if close else None
