"""Which of a diary's rows are doses that the recording's patient took."""

import re

from fogkit.tables.cells import listed, shown

from .ledger import Ledger, rows_flag
from .owners import keep_own_rows, question_other_occasions
from .words import says_no, spoken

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
    for column in range(len(ledger.file.columns)):
        if all(
            _A_DOSE.search(spoken(value)) and not _is_no_dose(value)
            for value in ledger.values(column)
        ):
            ledger.settled.add(column)  # such as the drug's name
    question_other_occasions(ledger)
    ledger.account_for_columns(of_freezes=False)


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
