"""Suggestions for misspelt names, and for the words of other programs."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches

# Words from papers and other programs, the key that we have in their place, and what to say.
_OTHER_WORDS = (
    (
        "h hurst",
        "d",
        "Memory is given as d = H - 0.5. Add model: fgn for fractional Gaussian noise with that H; "
        "without it the process is ARFIMA, which has the same memory but other correlations.",
    ),
    ("t length", "n", "The length of a series is n."),
    ("phi p", "ar", "Give the AR coefficients as ar."),
    ("theta q", "ma", "Give the MA coefficients as ma, with the opposite sign to R's fracdiff."),
    ("ar ma nar nma order", "p", "The AR and MA orders are p and q."),
    ("d_max dmax", "highest_bound", "This method chooses its own bound on d, up to highest_bound."),
    ("reps nrep nsim", "replications", "Did you mean 'replications'?"),
)


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return a sentence that names the nearest known word, whatever its letter case.

    Parameters
    ----------
    word : str
        What the user wrote.
    known : iterable of str
        The valid words.

    Returns
    -------
    str
        The sentence, with a space before it so that it can follow another. It is empty if no known
        word is near.

    Examples
    --------
    >>> suggestion("witle", ["whittle", "gph"])
    " Did you mean 'whittle'?"
    """
    spellings = {name.lower(): name for name in known}
    nearest = get_close_matches(str(word).lower(), spellings, n=1)
    return f" Did you mean {spellings[nearest[0]]!r}?" if nearest else ""


def key_suggestion(key: str, known: Collection[str]) -> str:
    """Return a `suggestion` for an option or a config key, which may be another program's word.

    Parameters
    ----------
    key : str
        What the user wrote.
    known : collection of str
        The valid keys.

    Returns
    -------
    str
        A sentence or two after a space, or nothing.

    Examples
    --------
    >>> key_suggestion("length", ["d", "n"])
    ' The length of a series is n.'
    """
    for words, ours, advice in _OTHER_WORDS:
        if key.lower() in words.split() and ours in known and key.lower() not in known:
            return f" {advice}"
    return suggestion(key, known)
