"""A text's words, in any script.

Stored models read new texts through this module, so what it finds is part of the file format.
"""

import re
import unicodedata

# Scripts that put no space between words: Thai, Lao, Myanmar, Khmer, kana and the Han characters.
_UNSPACED = "\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3040-\u30ff\u3400-\u9fff\U00020000-\U0003ffff"
_WORD = re.compile(rf"\d+(?:[.,]\d+)*|[{_UNSPACED}]|[^\s\d.,{_UNSPACED}]+")
_UNSPACED_PAIR = re.compile(f"(?=([{_UNSPACED}]{{2}}))")


class _Spacing(dict[int, str]):
    """A table for `str.translate` that leaves words parted by spaces. It fills itself as needed.

    A regular expression's `\\w` would not do: it takes the vowel signs of Hindi for punctuation.
    """

    def __missing__(self, code: int) -> str:
        char = chr(code)
        kind = unicodedata.category(char)
        if kind in ("So", "Sc"):
            spaced = f" {char} "
        else:
            spaced = char if kind[0] in "LMN" or char in ".," else " "
        return self.setdefault(code, spaced)


_SPACING = _Spacing()


def folded(text: str) -> str:
    """One spelling for letter cases, and for such forms as full-width digits."""
    return unicodedata.normalize("NFKC", text).casefold()


def words_of(text: str) -> list[str]:
    """Runs of letters, and numbers. A symbol is a word by itself.

    In a script without spaces, so is each character, and each pair of neighbouring ones.

    >>> words_of("3.7L V6, Drama|War 東京")
    ['3.7', 'l', 'v', '6', 'drama', 'war', '東', '京', '東京']
    """
    spaced = folded(text).translate(_SPACING)
    return _WORD.findall(spaced) + ([] if spaced.isascii() else _UNSPACED_PAIR.findall(spaced))


def without_word(text: str, word: str) -> str:
    """A text that has the other words of this one."""
    spaced = folded(text).translate(_SPACING)
    if _UNSPACED_PAIR.match(word):
        return spaced.replace(word, " ")
    return _WORD.sub(lambda found: " " if found[0] == word else found[0], spaced)
