# The pattern of a symmetric matrix's factor, before any arithmetic. Nodes are numbered by rank.

# A panel has at most so many columns, which is enough for the BLAS to run at full speed.
cdef Size WIDEST_PANEL = 128


cdef Lists by_rank(Lists P, Size n, Size size, Positions rank, Arena arena) except *:
    """For each node of [· Aᵀ; A ·], its neighbours of higher rank, in order."""
    cdef Arena scratch = Arena()
    cdef Size e, j, a, b, at, entries = P.starts[n]
    cdef Lists upper = Lists(scratch.ints(size + 1), scratch.ints(entries), scratch.reals(entries))
    for j in range(n):
        for e in range(P.starts[j], P.starts[j + 1]):
            upper.starts[max(rank[j], rank[n + P.index[e]])] += 1
    for j in range(size):
        upper.starts[j + 1] += upper.starts[j]
    for j in range(n):
        for e in range(P.starts[j], P.starts[j + 1]):
            a, b = rank[j], rank[n + P.index[e]]
            at = upper.starts[max(a, b)] = upper.starts[max(a, b)] - 1
            upper.index[at], upper.value[at] = min(a, b), P.value[e]
    return transpose_of(upper, size, size, arena)


cdef Size list_neighbours(
    Lists lower, Lists upper, Size first, Size node, Ints seen, Ints found
) noexcept nogil:
    """Those that a node has once the first are eliminated, numbered from `first`."""
    cdef Size e, f, other, count = 0
    seen[node] = node + 1
    for e in range(upper.starts[node], upper.starts[node + 1] + 1):
        other = upper.index[e] if e < upper.starts[node + 1] else node
        if first <= other < node:
            found[count], count = other - first, count + (seen[other] != node + 1)
            seen[other] = node + 1
            continue
        for f in range(lower.starts[other], lower.starts[other + 1]):
            found[count] = lower.index[f] - first
            count += seen[lower.index[f]] != node + 1
            seen[lower.index[f]] = node + 1
    return count


cdef void find_parents(Lists lower, Lists upper, Size first, Size size, Ints parent, Ints root):
    """The elimination tree, by Liu's (1986) method."""
    cdef Size e, j, above, node
    for node in range(size):
        parent[node] = root[node] = NONE
        for e in range(upper.starts[node], upper.starts[node + 1]):
            j = upper.index[e]
            while j != NONE and j < node:
                above, root[j] = root[j], node
                if above == NONE:
                    parent[j] = node
                j = above


cdef void find_postorder(Ints parent, Size first, Size size, Positions place, Ints weight):
    """New ranks for the nodes after the first, so that each subtree's are consecutive."""
    cdef Size node, own, end = size
    for node in range(first, size):
        weight[node] += 1
        if parent[node] != NONE:
            weight[parent[node]] += weight[node]
    # A node's weight gives way to the end of the ranks that are left for its children.
    for node in reversed(range(first, size)):
        own = weight[node]
        if parent[node] == NONE:
            place[node], end = end - 1, end - own
        else:
            place[node] = weight[parent[node]] - 1
            weight[parent[node]] -= own
        weight[node] = place[node]


cdef void count_columns(Lists lower, Size first, Size size, Ints parent, Ints counts) except *:
    """The entries in each column of the factor, with its diagonal (Gilbert, Ng and Peyton, 1994).

    Row i of the factor is a subtree. Each of its leaves adds 1 to the columns above it, and that is
    taken off again where two paths meet. The ranks must be in postorder.
    """
    cdef Arena scratch = Arena()
    cdef Ints lowest = scratch.ints(size), last_leaf = scratch.ints(size), root = scratch.ints(size)
    cdef Ints child = scratch.ints(size), sibling = scratch.ints(size)
    cdef Size e, i, j, node, meeting
    for node in range(size):
        lowest[node], root[node], last_leaf[node], child[node] = node, node, NONE, NONE
    # One of the first nodes passes all its neighbours on to its parent.
    for node in range(size):
        if parent[node] != NONE and node < first:
            sibling[node], child[parent[node]] = child[parent[node]], node
        elif parent[node] != NONE:
            lowest[parent[node]] = min(lowest[parent[node]], lowest[node])
    for j in range(first, size):
        counts[j] += lowest[j] == j
        node, sibling[j] = j, child[j]
        while node != NONE:
            for e in range(lower.starts[node], lower.starts[node + 1]):
                i = lower.index[e]
                if i > j and last_leaf[i] < lowest[j]:
                    counts[j] += 1
                    meeting, last_leaf[i] = last_leaf[i], j
                    if meeting != NONE:
                        while root[meeting] != meeting:
                            root[meeting] = root[root[meeting]]
                            meeting = root[meeting]
                        counts[meeting] -= 1
            node = sibling[node]
        if parent[j] != NONE:
            root[j] = parent[j]
            counts[parent[j]] += counts[j] - 1


cdef Size find_panels(Ints parent, Ints counts, Size first, Size size, Ints starts) noexcept nogil:
    """Runs of columns that are stored as one dense block, with a few zeros to make them wider."""
    cdef Size node, width = 0, panels = 0
    cdef double zeros = 0
    for node in range(first, size):
        if 0 < width < WIDEST_PANEL and parent[node - 1] == node:
            zeros += <double> width * (counts[node] - counts[node - 1] + 1)
            if zeros <= 8 + 0.1 * (width + 1) * (counts[node] + width):
                width += 1
                continue
        starts[panels], panels, width, zeros = node, panels + 1, 1, 0
    starts[panels] = size
    return panels
