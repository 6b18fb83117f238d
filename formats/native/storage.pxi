# Pieces of the text, arrays that grow, and tables of names.

cdef extern from "Python.h":
    bint Py_UNICODE_ISALNUM(Py_UCS4)
    bint Py_UNICODE_ISDECIMAL(Py_UCS4)
    bint Py_UNICODE_ISSPACE(Py_UCS4)

cdef extern from *:
    """
    #if defined(__GNUC__) || defined(__clang__)
    #define orchard_prefetch(place) __builtin_prefetch(place)
    #else
    #define orchard_prefetch(place) ((void) (place))
    #endif
    """
    void prefetch "orchard_prefetch"(const void*) noexcept

# A place in valid UTF-8, which ends with a zero byte.
ctypedef const unsigned char* Text

cdef struct Word:
    Text start
    Text end

cdef enum:
    NONE = -1
    STEPS_PER_POLL = 4096

cdef unsigned int steps = 0
# As in Python's own tables, no file can count on which names collide.
cdef uint64_t SEED = <uint64_t> <Py_ssize_t> hash("names")


cdef inline int step() except -1:
    """Every long loop calls this. A call of Python code also lets signals and other threads in."""
    global steps
    steps += 1
    if steps % STEPS_PER_POLL == 0:
        clock.poll()
    return 0


cdef inline str text_of(Word word):
    return PyUnicode_DecodeUTF8(<const char*> word.start, word.end - word.start, NULL)


cdef inline bint is_same(Word first, Word second) noexcept:
    cdef Py_ssize_t length = first.end - first.start
    return length == second.end - second.start and not memcmp(first.start, second.start, length)


cdef inline bint is_digit(unsigned char byte) noexcept:
    return c'0' <= byte <= c'9'


cdef inline unsigned char before(Text p) noexcept:
    return (p - 1)[0]


cdef inline Text after_gap(Text p) noexcept:
    while p[0] == c' ' or p[0] == c'\t':
        p += 1
    return p


cdef inline Text find(Text p, Text end, char byte) noexcept:
    """Where the byte next is, or else the end."""
    cdef Text found = <Text> memchr(p, byte, end - p)
    return found if found else end


cdef inline int width_of(Text p) noexcept:
    """The bytes in the character that starts here."""
    return 1 if p[0] < 0x80 else 2 if p[0] < 0xE0 else 3 if p[0] < 0xF0 else 4


cdef unsigned int code_of(Text p) noexcept:
    cdef int k, width = width_of(p)
    cdef unsigned int code = p[0] if width == 1 else p[0] & (0x7F >> width)
    for k in range(1, width):
        code = code << 6 | p[k] & 0x3F
    return code


cdef void* address(array) except? NULL:
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_WRITABLE)
    cdef void* start = view.buf
    PyBuffer_Release(&view)
    return start


@cython.final
cdef class Array:
    """Items of one size. They move when it grows."""

    cdef char* items
    cdef size_t size, count, room

    def __cinit__(self, size_t size):
        self.size = size
        self.grow(16)

    def __dealloc__(self):
        PyMem_Free(self.items)

    cdef int grow(self, size_t room) except -1:
        cdef void* moved = NULL
        if room <= (<size_t> -1) // 4 // self.size:
            moved = PyMem_Realloc(self.items, room * self.size)
        if not moved:
            raise MemoryError
        self.items, self.room = <char*> moved, room
        return 0

    cdef inline void* push(self, size_t count=1) except NULL:
        """Room at the end, for the caller to fill."""
        if self.count + count > self.room:
            self.grow(self.count + count + self.room // 2)
        self.count += count
        return self.items + (self.count - count) * self.size


cdef struct Slot:
    # A name of up to eight bytes is its own key, so that most searches never look at the text.
    uint64_t key
    int length
    int number


cdef inline uint64_t mixed(uint64_t bits) noexcept:
    bits = (bits ^ bits >> 32) * 0x9E3779B97F4A7C15ULL
    bits = (bits ^ bits >> 29) * 0x9E3779B97F4A7C15ULL
    return bits ^ bits >> 32


cdef inline uint64_t key_of(Word name) noexcept:
    cdef uint64_t part, key = 0
    cdef Text p = name.start
    while name.end - p > 8:
        memcpy(&part, p, 8)
        key = mixed(key ^ part ^ SEED)
        p += 8
    part = 0
    while p < name.end:
        part = part << 8 | p[0]
        p += 1
    return key ^ part


@cython.final
cdef class Names:
    """Names, numbered as they come, in a hash table with linear probing."""

    cdef list texts
    cdef Array words
    # numpy holds the slots, since it asks for large pages, in which a search is quicker.
    cdef object table
    cdef Slot* slots
    cdef size_t mask

    def __cinit__(self):
        self.texts, self.words = [], Array(sizeof(Word))
        self.resize(64)

    cdef inline size_t home_of(self, uint64_t key) noexcept:
        return <size_t> mixed(key ^ SEED) & self.mask

    cdef inline void expect(self, Word name) noexcept:
        """Start to fetch what a search for this name will need."""
        prefetch(&self.slots[self.home_of(key_of(name))])

    cdef inline int number_of(self, Word name) noexcept:
        cdef uint64_t key = key_of(name)
        cdef size_t at = self.home_of(key)
        cdef Slot* slot
        while self.slots[at].length:
            slot = &self.slots[at]
            if slot.key == key and slot.length == name.end - name.start:
                if slot.length <= 8 or is_same(name, (<Word*> self.words.items)[slot.number]):
                    return slot.number
            at = (at + 1) & self.mask
        return NONE

    cdef int add(self, Word name) except -1:
        """The number of a name that is new, and not empty."""
        cdef int number = <int> self.words.count
        if 2 * self.words.count > self.mask:
            self.resize(2 * (self.mask + 1))
        (<Word*> self.words.push())[0] = name
        self.texts.append(text_of(name))
        self.place(Slot(key_of(name), <int> (name.end - name.start), number))
        return number

    cdef inline void place(self, Slot slot) noexcept:
        cdef size_t at = self.home_of(slot.key)
        while self.slots[at].length:
            at = (at + 1) & self.mask
        self.slots[at] = slot

    cdef int resize(self, size_t count) except -1:
        cdef Slot* old = self.slots
        cdef size_t at, old_count = self.mask + 1 if old else 0
        table = np.zeros(count * sizeof(Slot), np.uint8)
        self.slots, self.mask = <Slot*> address(table), count - 1
        for at in range(old_count):
            step()
            if old[at].length:
                self.place(old[at])
        self.table = table
        return 0
