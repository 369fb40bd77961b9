"""What was guessed, left out or mended while files were opened, and the phrases that say so."""

from collections.abc import Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Notices:
    """`doubts` are the notices that a person should look at before trusting the data."""

    messages: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    prefix: str = ""

    def tell(self, message: str) -> None:
        self.messages.append(self.prefix + message)

    def doubt(self, message: str) -> None:
        self.tell(message)
        self.doubts.append(self.messages[-1])

    def extend(self, others: "Notices") -> None:
        self.messages.extend(others.messages)
        self.doubts.extend(others.doubts)

    def extend_once(self, others: "Notices") -> None:
        """Add those that are not here yet."""
        self.messages.extend(each for each in others.messages if each not in self.messages)
        self.doubts.extend(each for each in others.doubts if each not in self.doubts)

    def about(self, subject: str) -> "Notices":
        return Notices(self.messages, self.doubts, f"{subject}: ")


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, such as "1 trace" or "2,400 traces"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def first_few(items: Sequence[object], most: int, between: str = ", ") -> str:
    """Return a list in words, such as "3, 8, 9 and 12 more"."""
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return between.join(map(str, items[:most])) + more


def encodable(text: str) -> str:
    """Return text with "?" for each byte of a file's name that stands for no letter."""
    return text.encode(errors="replace").decode()
