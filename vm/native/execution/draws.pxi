# The stream of `vm/draws.py`: PCG64 (O'Neill, 2014), with a state of two words.

cdef Words MULTIPLIER = Words(0x2360ED051FC65DA4ULL, 0x4385DF649FCCF645ULL)


cdef Words words_of(number):
    return Words(number >> 64, number & 0xFFFFFFFFFFFFFFFF)


cdef bint take_draws(State* m) noexcept with gil:
    """Should this fail, the statement is declined, and Python meets the same trouble."""
    try:
        draws = (<Engine> m.engine).machine.draws
        m.stream, m.increment = words_of(draws.state), words_of(draws.increment)
    except (Exception, KeyboardInterrupt):
        return False
    m.has_stream = True
    return True


cdef give_draws(State* m, machine):
    # Python will make a declined statement's draws again.
    cdef Words stream = m.stream_before if m.has_drawn else m.stream
    if m.has_stream:
        machine.draws.state = (<object> stream.high) << 64 | <object> stream.low
    m.has_stream = m.has_drawn = False


cdef inline double next_uniform(Words* x, Words increment) noexcept nogil:
    cdef uint64_t low = x.low * MULTIPLIER.low + increment.low
    x.high = (
        x.high * MULTIPLIER.low + x.low * MULTIPLIER.high + high_word(x.low, MULTIPLIER.low)
        + increment.high + (low < increment.low)
    )
    x.low = low
    cdef uint64_t mixed = x.high ^ low, turn = x.high >> 58
    return ((mixed >> turn | mixed << ((64 - turn) & 63)) >> 11) / 9007199254740992.0


cdef void draw(State* m, Reals draws, Entries wanted) noexcept nogil:
    if not m.has_stream and not take_draws(m):
        decline(m)
        return
    if wanted.count and not m.has_drawn:
        m.stream_before, m.has_drawn = m.stream, True
    cdef Size k
    for k in range(wanted.count):
        draws[place_of(wanted, k)] = next_uniform(&m.stream, m.increment)


cdef inline double draw_one(State* m) noexcept nogil:
    cdef double drawn = 0
    draw(m, &drawn, Entries(NULL, 0, 1))
    return drawn
