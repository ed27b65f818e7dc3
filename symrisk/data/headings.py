"""What the heading of a column says about it."""

from __future__ import annotations

import re
import unicodedata

_KEYS = (
    "id|no|nr|num|number|nummer|index|row|ref|reference|code|zip|postcode|policy|month|quarter|age|unnamed|obs|serial"
    "|(claim|case|pol|policy|row|rec|record|loss|event)(id|no|nr|num|number)|row ?names?|id(pol|policy|claim)"
)
_YEARS = "year|jahr|ar|annee|ano|anno|jaar"
_DAYS = r"(date|datum|dato|fecha)\w*|\w*(?<!to)(?<!up)(date|datum|dato)|data|day|occurred"
_MONEY = re.compile(
    r"amount|\bamt\b|loss|paid|payment|payout|incurred|settle|indemnity|severity|\bcost|\bsize\b|damage"
    r"|betrag|schaden|zahlung|montant|\bcout\b|importe|importo|bedrag|bel[oø]p|bel[oø]b"
)
_OTHER_MONEY = re.compile(
    r"deductible|excess|retention|reserve|outstanding|premium|limit|insured|exposure|recover|salvage|\bfees?\b"
    r"|\b(count|freq|frequency|ratio|rate|share|weight)s?\b|franchise|selbstbehalt|pramie"
)
_AMOUNT = re.compile(r"(claim )?(amount|loss|losse|claim|paid|size|severity|cost|value)s?")
_OTHER_DATE = re.compile(r"birth|\b(dob|born|built|model)\b|inception|expir|effective|renewal|policy (start|end)")
_QUALIFIER = re.compile(
    r" (of|to|per|by|for|in|at|as|on|net|less|above|over|with|incl\w*|excl\w*|after|before|this|last|current|prior"
    r"|bis|til|a|al|de) .*"
)


def words(name: str) -> str:
    """A heading in lower case without accents, with ClaimID and claim_id as two words."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return " ".join(re.sub(r"(?<=[a-z])(?=[A-Z][a-zD])|[\W_]+(?<!#)", " ", plain).casefold().split())


def _subject(name: str) -> str:
    """The heading without what qualifies it: "Paid to date" is about what was paid, and "Date of loss" a date."""
    return _QUALIFIER.sub("", words(re.sub(r"(?<=.)[(\[].*", "", name)))


def mentions_key(name: str) -> bool:
    return bool(re.search(rf"\b({_KEYS})\b|#", words(name)))


def names_key(name: str) -> bool:
    """As "Loss no" does, and "Loss net of policy excess" does not."""
    return bool(re.search(rf"(\b({_KEYS})( \d+)?|#)$|^(#|(id|no|nr|num|number)\b)", _subject(name)))


def names_year(name: str) -> bool:
    return bool(re.search(rf"\b({_YEARS})\b", _subject(name))) and " to date" not in words(name)


def names_year_of_claim(name: str) -> bool:
    """As "Accident year" does, and "Development year" does not."""
    return bool(re.fullmatch(rf"((accident|loss|claim|calendar|occurrence) )?({_YEARS})", _subject(name)))


def names_day(name: str) -> bool:
    return bool(re.search(rf"^({_DAYS})\b|\b({_DAYS})$", _subject(name)))


def names_other_date(name: str) -> bool:
    """Whether it is a date of the policy or the insured, which says nothing of when claims arrive."""
    return bool(_OTHER_DATE.search(words(name)))


def names_amount(name: str) -> bool:
    """Whether it is a bare word for the size of a claim, such as "Loss"."""
    return bool(_AMOUNT.fullmatch(words(name)))


def mentions_amount(name: str) -> bool:
    return bool(_AMOUNT.search(words(name)))


def names_other_money(name: str) -> bool:
    """Whether it is a figure that goes with a claim, such as a deductible or a reserve."""
    return bool(_OTHER_MONEY.search(_subject(name)))


def names_loss(name: str) -> bool:
    """Whether it could well be what a claim cost."""
    is_other = names_key(name) or names_other_money(name)
    return names_amount(name) or (bool(_MONEY.search(words(name))) and not is_other)
