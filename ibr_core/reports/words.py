"""What the reports say of a text column: its words' effects, and how far its words have moved."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from ibr_core.columns.text import Text
from ibr_core.numerics.arrays import Floats, sample_rows
from ibr_core.text.words import without_word, words_of

_READ_ROWS = 4000
_TRIED_WORDS, _ROWS_A_WORD, _FEWEST_ROWS = 300, 10, 3
_SHOWN_EACH_WAY = 10


def word_effects(
    predict: Callable[[Floats], Floats], X: Floats, feature: Text, block: list[int]
) -> tuple[list[str], Floats]:
    """The words that lower and raise the predictions most, in that order, and by how much.

    A word's effect is the mean change when it is taken out of training rows that have it.
    """
    X = X[sample_rows(len(X), _READ_ROWS)]
    texts = feature.texts(X[:, block])
    having: dict[str, list[int]] = defaultdict(list)
    for row, text in enumerate(texts):
        for word in dict.fromkeys(words_of(text)):
            having[word].append(row)
    common = sorted(having, key=lambda word: (-len(having[word]), word))
    words = [word for word in common if _FEWEST_ROWS <= len(having[word]) < len(X)][:_TRIED_WORDS]
    if not words:
        return [], np.empty(0)
    tried = [
        (at, having[word][each])
        for at, word in enumerate(words)
        for each in sample_rows(len(having[word]), _ROWS_A_WORD)
    ]
    numbers, rows = np.array(tried).T
    changed = X[rows]
    others = [without_word(texts[row], words[at]) for at, row in tried]
    changed[:, block] = feature.reworded(changed[:, block], others)
    effects = np.bincount(numbers, predict(X[rows]) - predict(changed)) / np.bincount(numbers)
    order = np.argsort(effects, kind="stable")
    if len(order) > 2 * _SHOWN_EACH_WAY:
        order = np.append(order[:_SHOWN_EACH_WAY], order[-_SHOWN_EACH_WAY:])
    return [words[at] for at in order.tolist()], effects[order]


def newness(old: Sequence[str], new: Sequence[str]) -> tuple[Floats, Floats]:
    """For half of each table's texts, how much more their words are like the new than the old.

    It is the mean of naive Bayes's log odds, counted on the other halves. So the two results are
    alike, but for chance, unless the words have moved.
    """
    tables = [
        [
            words_of(texts[at])
            for at in np.random.default_rng(0).permutation(len(texts))[:_READ_ROWS]
        ]
        for texts in (old, new)
    ]
    before, after = (Counter(word for words in each[1::2] for word in words) for each in tables)
    totals = before.total() or 1, after.total() or 1
    # One use of a word in the smaller table says little.
    doubt = 1 / min(totals)

    def odds(words: list[str]) -> float:
        ratios = [(after[w] / totals[1] + doubt) / (before[w] / totals[0] + doubt) for w in words]
        return float(np.mean(np.log(ratios))) if words else np.nan

    first, second = (np.array([odds(words) for words in each[::2]]) for each in tables)
    return first, second
