"""The two ways to write an Idempotency-Key: bare, or quoted as a structured-field string (RFC 9651, 3.3.3)."""

import re

LONGEST_KEY = 255
# Printable ASCII, in which a quote or a backslash follows a backslash.
_QUOTED_CHARACTER = r'(?:[ !#-\[\]-~]|\\["\\])'
_QUOTED = re.compile(f'"({_QUOTED_CHARACTER}*)"')

HEADER_PATTERN = f'^(?:[ -~]{{1,{LONGEST_KEY}}}|"{_QUOTED_CHARACTER}{{1,{LONGEST_KEY}}}")$'


def spellings(header: str) -> list[str]:
    """Every value of the header that means the same key as this one."""
    key = _key_in(header)
    quoted = '"' + re.sub(r'(["\\])', r"\\\1", key) + '"'
    # A key that has quotes of its own can only be written in the quoted form.
    return [key, quoted] if _key_in(key) == key else [quoted]


def _key_in(header: str) -> str:
    """A value that is not a well-formed string is taken as a bare key."""
    quoted = _QUOTED.fullmatch(header)
    return re.sub(r"\\(.)", r"\1", quoted[1]) if quoted else header
