"""Which of a diary's rows are doses that the recording's patient took."""

import re

from fogkit.tables.cells import listed, shown

from .ledger import ANY, Ledger, rows_flag
from .owners import keep_own_rows, question_other_occasions
from .words import is_an_aside, says_no, spoken

_A_DOSE = re.compile(
    r"dos[ei]|\bmeds?\b|medi[ck]|dopa|pill|tablet|intake|drug|sinemet|madopar|stalevo|rytary"
)
_OF_A_DOSE = re.compile(
    r"\d+(mg)?|mg|l|taken?|took|of|morning|noon|evening|night|first|second|third|extra|rescue"
)
_NO_DOSE = re.compile(
    r"\b(no|not|missed|skipped|forgot\w*|due|remind\w*|wearing|wore|off|kick\w*|effect|working|on$)\b"
)
_OTHER = re.compile(
    r"\b(meal|breakfast|lunch|dinner|supper|snack|sleep|nap|bed|w[ao]ke|fall|fog|freez|walk|on\b"
    "|exercis|shower|dyskin|tremor)"
)


def keep_doses(ledger: Ledger) -> None:
    keep_own_rows(ledger)
    if any(ledger.texts):  # such as a row of units or of sums
        ledger.leave_out(
            lambda m: None if m.text or re.search(r"\d", m.start) else "having no time"
        )
    name, texts = ledger.file.text_name, ledger.texts
    if wanted := ledger.asked_for(name):
        ledger.keep_texts(ledger.spelled(wanted, texts))
    elif any(texts):
        ledger.keep_texts(_dose_texts(ledger, name, texts))
    ledger.strike_out(of_freezes=False)
    for column in range(len(ledger.file.columns)):
        if all(
            _A_DOSE.search(spoken(value)) and not _is_no_dose(value)
            for value in ledger.values(column)
        ):
            ledger.settled.add(column)  # such as the drug's name
        elif column not in ledger.settled and not any(texts):
            _question_entries(ledger, column)
    question_other_occasions(ledger)
    ledger.account_for_columns(of_freezes=False)


def _question_entries(ledger: Ledger, column: int) -> None:
    """With no column for the kind of entry, any other may show that a row is a meal or a fall."""
    name, values = ledger.file.columns[column], list(filter(None, ledger.values(column)))
    others = [v for v in values if _is_another_event(v)]
    has_doses = any(_A_DOSE.search(spoken(value)) for value in values)
    is_of_doses = any(_A_DOSE.search(spoken(one)) for one in ledger.file.columns)
    if not (is_of_doses or has_doses or is_an_aside(name)):
        others = values if _is_another_event(name) else others
    elif not has_doses:
        return
    if others:
        ledger.warn(
            f"rows with {listed(others, 4)} under {shown(name)} count as doses too; say which "
            f"count with {rows_flag(name, 'NAME')}, or {rows_flag(name, ANY)} for all"
        )
        ledger.settled.add(column)


def _is_another_event(text: str) -> bool:
    """Lunch is one, but "with lunch" says when a dose was taken."""
    said = spoken(text)
    is_of_a_dose = _A_DOSE.search(said) or re.search(r"\b(with|before|after|at)\b", said)
    return not is_of_a_dose and (said == "off" or bool(_OTHER.search(said)))


def _dose_texts(ledger: Ledger, name: str, texts: list[str]) -> list[str]:
    texts = [text for text in texts if not _is_no_dose(text)]
    doses = [text for text in texts if _A_DOSE.search(spoken(text))]
    unknown = [t for t in texts if not (_A_DOSE.search(spoken(t)) or _OTHER.search(spoken(t)))]
    advice = f"{rows_flag(name, 'NAME')},NAME says which are doses"
    if not doses and unknown and len(texts) > 1:
        raise ledger.refusal(f"column {shown(name)} does not say which rows are doses; {advice}")
    if doses and unknown:
        ledger.warn(f"{listed(unknown)} are not counted as doses; {advice}")
    if unsure := [text for text in doses or unknown if not _is_plainly_a_dose(text)]:
        ledger.warn(f"{listed(unsure)} are counted as doses; {advice}")
    return doses or unknown


def _is_no_dose(text: str) -> bool:
    return says_no(text) or bool(_NO_DOSE.search(spoken(text)))


def _is_plainly_a_dose(text: str) -> bool:
    others = [word for word in spoken(text).split() if not _A_DOSE.search(word)]
    return len(others) < len(spoken(text).split()) and all(map(_OF_A_DOSE.fullmatch, others))
