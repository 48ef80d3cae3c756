"""The words by which raters name a freeze, its kinds and its absence.

Outside free comments, a word that is missing here costs a question or a warning: see `ledger`.
"""

import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache

from fogkit.reading.channels import words_of
from fogkit.recording import EVENT_TYPES, FREEZE, LABELS
from fogkit.tables.cells import name_key

_READ_CHARACTERS = 200  # of a text, so that a huge cell costs no more than a sentence
_FREEZE = r"(?:fog(?!q)s?|freez(?!er)(?:es?|ing)?|frozen?)"
_NOT = "no|non|not|without|kein|keine|geen|pas de|sans|sin"
_DENIAL = re.compile(
    rf"(.* )?({_NOT}|(is|was)n ?t) ?(an? |any |real |true |clear |obvious )*{_FREEZE}.*"
    rf"|{_FREEZE} ?(free|no|absent|none)"
)
_YES = re.compile(
    "|1|1 0|x|y|j|yes|true|ja|oui|si|sí|wahr|vrai|ok|present|accept(ed)?|confirm(ed)?|keep|kept"
    "|included?|valid|taken|done|completed?|added|edited|moved"
)
_NO = re.compile(r"0|0 0+|n|no|none|false|nein|nee|non|falsch|faux|absent|normal")
_REJECTED = (
    "reject(ed)?|excluded?|deleted?|discard(ed)?|false (alarm|positive)|not (taken|done|valid)"
    "|forgot(ten)?$"
)
# Too weak to strike a row out, but enough to ask.
_OBJECTION = re.compile(
    rf"\b({_REJECTED}|abort(ed)?(?! by)|duplicate( of|$)|withdrawn?|drop(ped )?out|no task"
    r"|voluntary (stop|pause)\w*"
    r"|(not|\w+n t|dont) (use|count|take|include)|^festination( only)?$"
    r"|(ignore|skip(ped)?|missed|forgot) (this|it|to take|(\w+ )?(dose|pill|tablet|med)\w*))\b"
)
_REJECTION = re.compile(
    f"({_FREEZE} )?({_REJECTED}|removed?|ignored?|invalid|art[ei]fact|fp|skipped)( {_FREEZE})?"
)
_HEDGE = re.compile(
    r"\?|(?<![a-z])(pre(?!sent)|post(?!ur)|possibl|probabl|maybe|unsure|not sure|uncertain|doubt"
    "|unreviewed|disagree)"
)
_KIND = r"(?:(?:start|gait) ?)?hesitation|(?:non ?)?trembl\w*|a?kine[st]\w*|shuffl\w*"
_TRIGGERS = {
    "StartHesitation": r"start ?hesitation|sh|(gait )?initiation",
    "Turn": r"turn(s|ing)?|180|360",
    "Walking": r"walk(ing)?|straight|(?<=fog )(door(way)?|target|destination)",
}
_ABOUT_A_FREEZE = re.compile(rf"{_FREEZE}|\b({'|'.join([_KIND, *_TRIGGERS.values()])})\b")
_FILLER = re.compile(
    r"\d|\b([lr]|left|right|episodes?|events?|of gait|of|with(out)?|in place|dual( task)?|type)\b"
)
_ACTIVITY = re.compile(r"(normal )?(walk|gait|turning|sit|stand|lying|rest|stop|paus|tug|other)")
_TASK = re.compile(
    r"(?<!dual )(task|course|circuit|parcours|protocol|provo[kc]"
    r"|\b(trial|test|window|aufgabe|taak)[sn]?\b)"
)
_DURING = re.compile(r"\b(during|while|in|at|on)\b")
_PERHAPS_TASKS = re.compile("(gait )?(activity|activities|conditions?|phases?)")
_ASIDE = re.compile(
    r"\b(notes?|comments?|remarks?|bemerkung\w*|kommentar\w*|opmerking\w*|commentaires?"
    r"|anmerkung\w*|notiz\w*|notas?|comentarios?|observations?$|memo|free text"
    r"|syn(c|ch|chroni\w+)|claps?)\b"
)
_RATED = re.compile("(rated|scored|annotated|coded)( (time|periods?|parts?|segments?))?")
_NOT_RATED = re.compile(
    "(un|not )(rated|scored|annotated|visible)|out of (view|frame|sight)|off camera"
)
_ASPECT = re.compile(r" ?\b(trigger|(sub ?|pheno)?type|kind|manifestation)s?\b")


@lru_cache(maxsize=4096)
def spoken(text: str) -> str:
    """A text as lower-case words: "FoG_180_R" is "fog 180 r"."""
    text = unicodedata.normalize("NFKC", text[:_READ_CHARACTERS])
    return words_of(re.sub("(?i)fog", "Fog", text))


def denies_a_freeze(text: str) -> bool:
    return bool(_DENIAL.fullmatch(spoken(text)))


def speaks_against(text: str) -> bool:
    """Whether a text, in among other words, may say that its row does not count."""
    return bool(_OBJECTION.search(spoken(text))) or denies_a_freeze(text)


def is_negated(text: str) -> bool:
    """Whether a text has a "no" or "not" that is no part of a kind, or speaks against its row."""
    has_no = re.search(rf"\b({_NOT})\b", spoken(text)) and not describes_a_freeze(text)
    return bool(has_no) or speaks_against(text)


def rejects(text: str) -> bool:
    """Whether a text strikes out its row, whatever its column."""
    return bool(_REJECTION.fullmatch(spoken(text)))


def says_no(text: str) -> bool:
    return bool(_NO.fullmatch(spoken(text))) or is_dash(text)


def are_two_way(texts: Collection[str]) -> bool:
    """Whether texts are yes and no, or on and off, and nothing else."""
    said = set(map(spoken, texts))
    has_both = any(map(says_yes, texts)) and any(map(says_no, said - {"none", "normal"}))
    return said == {"on", "off"} or (has_both and all(says_yes(t) or says_no(t) for t in texts))


def is_dash(text: str) -> bool:
    return bool(text) and not text.strip("-–—−")


def denies(text: str) -> bool:
    return says_no(text) or denies_a_freeze(text) or rejects(text)


def says_yes(text: str) -> bool:
    """Whether a text marks an interval without naming anything."""
    is_sign = text and not spoken(text)
    return text in "+*✓✔" if is_sign else bool(_YES.fullmatch(spoken(text))) and text[:1] != "-"


@lru_cache(maxsize=4096)
def says_freeze(text: str) -> bool:
    """A task that is meant to provoke freezing, such as "FOG_Course", does not."""
    is_a_task = _TASK.search(spoken(text)) and not _DURING.search(spoken(text))
    return mentions_freezing(text) and not (denies(text) or is_a_task)


def mentions_freezing(text: str) -> bool:
    return bool(re.search(_FREEZE, spoken(text)))


def is_plain_freeze(text: str) -> bool:
    """Whether a text says freeze, and besides that at most its kind, trigger or number."""
    return says_freeze(text) and describes_a_freeze(text)


def describes_a_freeze(text: str) -> bool:
    """Whether every word of a text is one that raters use for a freeze, its kind or its trigger."""
    rest, n_found = _ABOUT_A_FREEZE.subn("", spoken(text))
    return n_found > 0 and not _FILLER.sub("", rest).strip()


def is_hedged(text: str) -> bool:
    """Whether a text such as "pre-FOG" or "FOG?" may mean something other than a freeze."""
    return bool(_HEDGE.search(text[:_READ_CHARACTERS].lower()))


def names_a_kind(text: str) -> bool:
    """Whether a text is a kind of freeze, such as "Trembling", and nothing else."""
    return bool(re.search(_KIND, spoken(text))) and describes_a_freeze(text)


def gives_the_kind(text: str) -> bool:
    """Under "type", such as "complete akinesia" and "not specified" are freezes."""
    is_open = re.search(r"\b(not |un)specified\b", spoken(text))
    return bool(is_open or (re.search(_KIND, spoken(text)) and not is_negated(text)))


def names_an_activity(text: str) -> bool:
    """Whether a text may be something that the patient did, rather than a kind of freeze."""
    return bool(_ACTIVITY.match(spoken(text))) or names_tasks(text)


@lru_cache(maxsize=4096)
def names_tasks(text: str) -> bool:
    return names_only_tasks(text) or bool(_PERHAPS_TASKS.fullmatch(spoken(text)))


def names_only_tasks(text: str) -> bool:
    """Unlike "activity", under which a freeze may stand too."""
    return bool(_TASK.search(spoken(text))) and not says_freeze(text)


def is_only_an_aside(text: str) -> bool:
    """A clap, but not "walk and clap"."""
    return is_an_aside(text) and not names_an_activity(text) and len(spoken(text).split()) <= 2


def has_only_aside_words(text: str) -> bool:
    return not re.search("[a-z]", _ASIDE.sub("", spoken(text)))


@lru_cache(maxsize=4096)
def is_an_aside(text: str) -> bool:
    """Whether a tier or column is for notes, or for the clap that aligns a video."""
    return bool(_ASIDE.search(spoken(text)))


def says_rated(text: str) -> bool:
    return bool(_RATED.fullmatch(spoken(text)))


def says_not_rated(text: str) -> bool:
    return bool(_NOT_RATED.fullmatch(spoken(text)))


def without_aspect(name: str) -> str:
    """The same for FOG, FOG_Trigger and FOG_Type, which describe the same freezes."""
    return name_key(
        re.sub(
            f"{_FREEZE}( of gait)?", "fog", _ASPECT.sub("", spoken(name).replace("severity", ""))
        )
    )


def names_an_aspect(name: str) -> bool:
    return bool(_ASPECT.search(spoken(name)))


@lru_cache(maxsize=4096)
def type_of(text: str) -> str:
    """One of `LABELS`: the one type of the contest that a text names, or else a plain freeze."""
    named = [name for name in EVENT_TYPES if re.search(rf"\b({_TRIGGERS[name]})\b", spoken(text))]
    return named[0] if len(named) == 1 and describes_a_freeze(text) else LABELS[FREEZE]
