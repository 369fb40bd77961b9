"""Finds methods by the words that a user would type, however they are hyphenated or inflected."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import lru_cache

_ENDING = re.compile(r"(?<=\w{3})(ations?|ators?|ate|ions?|ing|ies|e[ds]?|y|s)$")
_FILLER = re.compile(r"remov|attenu|suppress|correct|filter|apply|(a|an|the|of|for|to|my)$")
_REMEMBERED = 8192  # Every keystroke goes through the words of every method.


class Relevance(IntEnum):
    NAMED = 0
    DOES_IT = 1
    HELPS = 2
    MENTIONS = 3


@dataclass(frozen=True, order=True)
class Match:
    """The best sorts first. `caveat` says how far a method goes that does only part of the job."""

    relevance: Relevance
    looseness: int = 0
    place: int = 0
    caveat: str = field(default="", compare=False)

    @property
    def closeness(self) -> tuple[Relevance, int]:
        """Matches that are alike in this answer the words equally well."""
        return self.relevance, self.looseness


@dataclass(frozen=True, eq=False)
class SearchTerms:
    """What a search looks through. `keywords` and `helps_with` are as a `Method` declares them."""

    names: tuple[str, ...]
    description: str
    keywords: str = ""
    helps_with: Mapping[str, str] = field(default_factory=dict)

    def match(self, typed: str) -> Match | None:
        words = _words(typed)
        if not words:
            return None
        if any("".join(words) == "".join(_words(name)) for name in self.names):
            return Match(Relevance.NAMED)
        essential = [word for word in words if not _FILLER.match(word)] or words
        if found := self._among_terms(words) or self._among_terms(essential):
            return found
        text = _words(" ".join([*self.names, self.keywords, self.description]))
        return Match(Relevance.MENTIONS) if _all_begin(essential, text) else None

    def _among_terms(self, words: Sequence[str]) -> Match | None:
        groups = [([*self.keywords.split(","), *self.names], Relevance.DOES_IT, "")]
        groups += [
            (terms.split(","), Relevance.HELPS, why) for terms, why in self.helps_with.items()
        ]
        found = [
            Match(relevance, looseness, place, caveat)
            for terms, relevance, caveat in groups
            for place, term in enumerate(terms)
            if (looseness := _looseness(words, _words(term))) is not None
        ]
        # "decon" is part of "f-x decon", but the term that is just "decon" has the last word.
        return min(found, key=lambda match: (match.looseness, match), default=None)


@lru_cache(maxsize=_REMEMBERED)
def _words(text: str) -> Sequence[str]:
    """Split a text into words, with "f-k" as "fk" and with British and American endings alike."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=\b\w)[-/]", "", text.lower().replace("z", "s")))


@lru_cache(maxsize=_REMEMBERED)
def _stem(word: str) -> str:
    return _ENDING.sub("", word)


def _all_begin(words: Sequence[str], among: Sequence[str]) -> bool:
    return all(
        any(other.startswith(word) or _stem(other) == _stem(word) for other in among)
        for word in words
    )


def _looseness(words: Sequence[str], term: Sequence[str]) -> int | None:
    """Return 0 if the words are the term, 1 if they begin it, and 2 if they occur in it."""
    typed, whole = "".join(words), "".join(term)
    ways = _stem(typed) == _stem(whole), whole.startswith(typed), _all_begin(words, term)
    return ways.index(True) if any(ways) else None
