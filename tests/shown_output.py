"""Whether the output that a page shows is what its example printed. docs/development.md gives the tolerances."""

import math
import re

FIGURE = re.compile(r"(?<![\w:.,-])(~?)(-?\d+(?:,\d{3})*(?:\.\d+)?%?)(?![:.,-]?\d)")  # not a part of a date or a time
GAP = "..."


def value_of(figure):
    return float(figure.replace(",", "").removesuffix("%"))


def tolerance(figure, is_rough):
    """How far from a figure of a plan the printed one may be. That of a share narrows toward 0% and 100%."""
    value = abs(value_of(figure))
    if not figure.endswith("%"):
        return max(0.06 * value, 2) if is_rough else 0.01 * value
    last_digit = 10.0 ** -len(figure[:-1].partition(".")[2])
    return max((0.1 if is_rough else 0.025) * math.sqrt(value * abs(100 - value)), last_digit)


def is_equal(shown, printed):
    return shown == printed


def is_alike(shown, printed):
    """Whether two words differ in no more than their figures' values."""
    return len({FIGURE.sub(lambda found: "#%" if "%" in found[0] else "#", word) for word in (shown, printed)}) == 1


def is_near(shown, printed):
    return is_alike(shown, printed) and all(
        abs(value_of(figure) - value_of(other)) <= tolerance(figure, bool(tilde)) + 1e-9
        for (tilde, figure), (_, other) in zip(FIGURE.findall(shown), FIGURE.findall(printed), strict=True)
    )


def paired(shown, printed, is_same):
    """Each shown word with the printed word that it stands for; None if the wording differs, however it wraps.

    The passages between the gaps must come in order. Each is put where the most of its words are the same.
    """
    passages = [passage.split() for passage in re.split(r"(?<!\S)\.\.\.(?!\S)", shown) if passage.strip()]
    words, pairs = printed.split(), []
    for passage in passages:
        starts = [at for at in range(len(words) - len(passage) + 1) if all(map(is_alike, passage, words[at:]))]
        if not starts:
            return None
        start = max(starts, key=lambda at: sum(map(is_same, passage, words[at:])))
        pairs += zip(passage, words[start:], strict=False)
        words = words[start + len(passage) :]
    return pairs or None


def slips_in(shown, printed, is_same):
    """What is wrong with an output, in a few words each."""
    if (pairs := paired(shown, printed, is_same)) is None:
        return ["the wording differs"]
    return [f"{word} is now {other}" for word, other in pairs if not is_same(word, other)]


def refreshed(shown, printed, is_same):
    """The shown output with the printed figures in it. Its gaps, its tildes and its columns stay."""
    if (pairs := paired(shown, printed, is_same)) is None:
        return shown
    new_words = (other for _, other in pairs)

    def renewed(found):
        spaces, word = found.groups()
        if word == GAP:
            return found[0]
        figures = iter(FIGURE.findall(next(new_words)))
        word = FIGURE.sub(lambda old: old[1] + next(figures)[1], word)
        return f" {word}".rjust(len(found[0])) if len(spaces) > 1 else spaces + word

    return re.sub(r"( *)(\S+)", renewed, shown)
