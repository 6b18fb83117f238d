# The words of the LP format, as in lp/syntax.py. A function `after_...` gives the end of what
# starts at a place, or that same place if nothing does. None passes over a control character or
# over a character that the Python reader would replace or take for a blank.

cdef enum Keyword:
    NO_KEYWORD, MINIMIZE, MAXIMIZE, CONSTRAINTS, LAZY, LIMITS, INTEGERS, BINARIES, OTHER, END

cdef enum:
    LONGEST_KEYWORD = 11
    LONGEST_LABEL = 1001

cdef dict KEYWORDS = {
    word.encode(): kind
    for kind, words in [
        (MINIMIZE, "min minimize minimise minimum"),
        (MAXIMIZE, "max maximize maximise maximum"),
        (CONSTRAINTS, "s.t s.t. st st."),
        (LIMITS, "bound bounds"),
        (INTEGERS, "gen general generals int integer integers"),
        (BINARIES, "bin binary binaries"),
        (OTHER, "gencons semi semis sos pwl pwlobj"),
        (END, "end"),
    ]
    for word in words.split()
}
# By their first word: the second, the kind, and what may stand between the two.
cdef dict TWO_WORDS = {
    b"subject": (b"to", CONSTRAINTS, b" \t\n"),
    b"such": (b"that", CONSTRAINTS, b" \t\n"),
    b"lazy": (b"constraints", LAZY, b" \t"),
    b"user": (b"cuts", OTHER, b" \t"),
    b"general": (b"constraints", OTHER, b" \t"),
    b"semi": (b"continuous", OTHER, b"-"),
}

cdef unsigned char IS_LETTER[128]
IS_LETTER[:] = [chr(code).isalnum() or chr(code) in "_!\"#$%&()/,.;?@`'{}|~" for code in range(128)]

# A number with its signs, which may be infinite.
cdef struct Limit:
    Word size
    bint is_negative

# A short word in small letters.
cdef struct Folded:
    char letters[LONGEST_KEYWORD + 1]
    int length
    Text end


cdef inline Text after_blanks(Text p) noexcept:
    while p[0] in b" \t\n":
        p += 1
    return p


cdef inline bint is_letter(Text p) noexcept:
    if p[0] < 0x80:
        return IS_LETTER[p[0]]
    cdef unsigned int code = code_of(p)
    return Py_UNICODE_ISALNUM(code) or code in (0x2018, 0x2019) or 0x300 <= code <= 0x36F


cdef inline bint is_visible(Text p) noexcept:
    if p[0] < 0x80:
        return p[0] > c' '
    cdef unsigned int code = code_of(p)
    return not Py_UNICODE_ISSPACE(code) and code not in (0x2212, 0x2013, 0x2264, 0x2265)


cdef inline Text after_letters(Text p) noexcept:
    while is_letter(p):
        p += width_of(p)
    return p


cdef inline Text after_name(Text p) noexcept:
    cdef Text inside
    if not is_letter(p) or is_digit(p[0]) or p[0] in b".,;/)":
        return p
    if p[0] >= 0x80 and Py_UNICODE_ISDECIMAL(code_of(p)):
        return p
    p = after_letters(p)
    while p[0] == c'[':
        inside = p + 1
        while is_visible(inside) and inside[0] not in b"[]^*":
            inside += width_of(inside)
        if inside[0] != c']':
            break
        p = after_letters(inside + 1)
    return p


cdef Text after_label(Text start) except NULL:
    """The end of a row's name, which a colon follows."""
    cdef Text p = start
    if p[0] in b"-[":
        return start
    while is_visible(p) and p[0] not in b":<>=+":
        p += width_of(p)
    if p - start > LONGEST_LABEL:
        raise Declined
    return p if after_gap(p)[0] == c':' else start


cdef inline bint ends_line(Text p) noexcept:
    return after_gap(p)[0] in b"\n\0"


cdef inline bint ends_statement(Text p) except -1:
    cdef Text following = after_gap(p)
    return ends_line(following) or (following > p and after_label(following) > following)


cdef inline Text after_relation(Text p, char* way) noexcept:
    """The way is that of the first relation here: one of < > and =."""
    if p[0] not in b"<>=":
        return p
    way[0] = p[1] if p[0] == c'=' and p[1] in b"<>" else p[0]
    return p + (2 if p[1] == c'=' or way[0] != p[0] else 1)


cdef inline Folded folded(Text p) noexcept:
    """The word here if it could be a keyword, and otherwise one of no length."""
    cdef Folded word
    word.length = 0
    while word.length < LONGEST_KEYWORD:
        if c'A' <= capital(p[0]) <= c'Z' or p[0] == c'.':
            word.letters[word.length] = p[0] | 0x20
        # Python's patterns also take these three for an i or an s.
        elif p[0] >= 0x80 and code_of(p) in (0x130, 0x131, 0x17F):
            word.letters[word.length] = c's' if code_of(p) == 0x17F else c'i'
        else:
            break
        word.length += 1
        p += width_of(p)
    if is_letter(p):
        word.length = 0
    word.letters[word.length], word.end = 0, p
    return word


cdef inline bint spells(Folded word, const char* letters) noexcept:
    return not strcmp(word.letters, letters)


cdef inline bint spells_infinity(Folded word) noexcept:
    return spells(word, b"inf") or spells(word, b"infinity")


cdef inline Text after_keyword(Text p, Keyword* kind) except NULL:
    cdef Folded word = folded(p), second
    cdef Text following = word.end
    cdef bytes between
    kind[0] = NO_KEYWORD
    if word.length < 2:
        return p
    first = word.letters[:word.length]
    if first in TWO_WORDS:
        wanted, known, between = TWO_WORDS[first]
        while following[0] in between:
            following += 1
        second = folded(following)
        if following > word.end and spells(second, wanted) and second.end[0] != c'[':
            if between == b"-" and following > word.end + 1:
                raise Declined
            kind[0] = known
            return second.end
    if word.end[0] != c'[':
        kind[0] = KEYWORDS.get(first, NO_KEYWORD)
    return word.end if kind[0] else p


cdef Text after_limit(Text start, Limit* limit) except NULL:
    cdef Text p = start
    cdef Folded word
    limit.is_negative = False
    while p[0] in b"+-":
        limit.is_negative ^= p[0] == c'-'
        p = after_blanks(p + 1)
    limit.size = Word(p, after_decimal(p))
    if limit.size.end > p:
        if after_gap(limit.size.end)[0] == c'/':
            raise Declined
        return start if is_letter(limit.size.end) else limit.size.end
    word = folded(p)
    if not spells_infinity(word):
        return start
    if word.end - p != word.length:
        raise Declined
    limit.size.end = word.end
    return word.end


cdef Text after_leading_limit(Text start, Limit* limit, char* way) except NULL:
    """A limit and a relation. The way is as seen from what follows them."""
    cdef Text p = after_limit(start, limit)
    if p == start or after_blanks(p)[0] not in b"<>=":
        return start
    p = after_relation(after_blanks(p), way)
    way[0] = c'<' if way[0] == c'>' else c'>' if way[0] == c'<' else c'='
    return p
