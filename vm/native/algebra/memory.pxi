# Memory that native code owns, and its view of arrays that Python owns.

from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBUF_FORMAT, PyBuffer_Release, PyObject_GetBuffer
from libc.limits cimport INT_MAX
from libc.stdlib cimport calloc, free, malloc, realloc
from libc.string cimport memcmp, memcpy, strchr

ctypedef Py_ssize_t Size
ctypedef double* Reals
ctypedef int* Ints
ctypedef Py_ssize_t* Positions
ctypedef unsigned char* Flags


@cython.final
cdef class Arena:
    """Blocks of memory, which last as long as it does."""

    cdef list blocks

    def __cinit__(self):
        self.blocks = []

    def __dealloc__(self):
        for block, _ in self.blocks or ():
            free(<void*> <size_t> block)

    cdef void* take(self, Size count, size_t each) except NULL:
        # Lists are written one place ahead of their counts.
        return self.own(calloc(count + 1, each), count * each)

    cdef void* scratch(self, Size count, size_t each) except NULL:
        """A block that is always written before it is read, and so need not be cleared."""
        return self.own(malloc((count + 1) * each), count * each)

    cdef void* own(self, void* block, size_t size) except NULL:
        if block == NULL:
            raise MemoryError
        self.blocks.append((<size_t> block, size))
        return block

    cdef Reals reals(self, Size count) except NULL:
        return <Reals> self.take(count, sizeof(double))

    cdef Ints ints(self, Size count) except NULL:
        return <Ints> self.take(count, sizeof(int))

    cdef Flags flags(self, Size count) except NULL:
        return <Flags> self.take(count, 1)

    cdef copy_from(self, Arena other):
        """The other must have been asked for the same blocks."""
        for (own, size), (theirs, _) in zip(self.blocks, other.blocks):
            memcpy(<void*> <size_t> own, <void*> <size_t> theirs, size)


# Entries of sparse rows or columns, with room to grow.
cdef struct Pool:
    Ints index
    Reals value
    Size used, room


cdef inline int reserve(Pool* pool, Size more) except -1 nogil:
    """Make room for more entries. The pool may move."""
    cdef Size room = 2 * (pool.used + more) + 64
    if pool.used + more >= pool.room:
        pool.index = <Ints> resized(pool.index, room, sizeof(int))
        pool.value, pool.room = <Reals> resized(pool.value, room, sizeof(double)), room
    return 0


cdef void* resized(void* block, Size count, size_t each) except NULL nogil:
    """If there is no memory, the block stays as it was."""
    block = realloc(block, count * each) if count < INT_MAX else NULL
    if not block:
        with gil:
            raise MemoryError
    return block


cdef inline void append(Pool* pool, Size index, double value) noexcept nogil:
    pool.index[pool.used], pool.value[pool.used] = index, value
    pool.used += 1


cdef inline void release(Pool* pool) noexcept nogil:
    free(pool.index)
    free(pool.value)


cdef inline bint renew(void* own, void* given, size_t size) noexcept nogil:
    """Bring a copy up to date, and say whether it had to change."""
    if not memcmp(own, given, size):
        return False
    memcpy(own, given, size)
    return True


cdef void* address(array, Size count, const char* formats, Size each) except? NULL:
    """Where an array's entries are. One of another length or type is refused, not overrun."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT)
    cdef void* entries = view.buf
    fits = view.len == count * each and view.itemsize == each and strchr(formats, view.format[0])
    PyBuffer_Release(&view)
    if not fits:
        raise ValueError(f"the native core needs {count} entries, not {len(array)} {array.dtype}")
    return entries


cdef inline Reals reals_of(array, Size count) except? NULL:
    return <Reals> address(array, count, b"d", sizeof(double))


cdef inline Ints ints_of(array, Size count) except? NULL:
    return <Ints> address(array, count, b"il", sizeof(int))


cdef inline Positions positions_of(array, Size count) except? NULL:
    return <Positions> address(array, count, b"ilq", sizeof(Size))


cdef inline Flags flags_of(array, Size count) except? NULL:
    return <Flags> address(array, count, b"?", 1)


cdef inline Reals copied_reals(array, Arena arena) except NULL:
    cdef Size count = len(array)
    return <Reals> memcpy(arena.reals(count), reals_of(array, count), count * sizeof(double))


cdef inline Ints copied_ints(array, Arena arena) except NULL:
    cdef Size count = len(array)
    return <Ints> memcpy(arena.ints(count), ints_of(array, count), count * sizeof(int))


cdef inline void store_reals(array, Reals entries, Size count) except *:
    memcpy(reals_of(array, count), entries, count * sizeof(double))


cdef inline void store_ints(array, Ints entries, Size count) except *:
    memcpy(ints_of(array, count), entries, count * sizeof(int))
