# One run's native side: it hands the machine to the loop, and takes it back.

from operator import is_not

cdef Size DEEPEST_CALL = run_module.DEEPEST_CALL
# Python gets to run its signal handlers about this often.
cdef double SLICE_SECONDS = 0.02


@cython.final
cdef class Engine:
    """Runs a program's statements natively, for as long as Python is not needed."""

    cdef State m
    cdef Control control
    cdef Code code
    cdef object run, machine, plan
    cdef Arena arena, frames
    cdef Inverse inverse
    # What the state points into. `values` has the variables as Python last had them.
    cdef tuple arrays
    cdef list values
    cdef object free
    # Whether Python has run a statement that may have changed a vector.
    cdef bint is_disturbed
    # Whether it has left the run at a stop, where Python runs no statement.
    cdef bint is_stopped
    # The engine for parts, so that this one's state outlasts a visit to them.
    cdef Engine inner
    # Any table of cases, and whether it has seen the machine as Python left it.
    cdef Casework casework
    cdef bint is_attended
    # The model with its rates, once `record` has needed it since Python was last at work.
    cdef MovingProblem moving

    def __cinit__(self, Code code, run):
        self.code, self.run, self.machine, self.plan = code, run, run.machine, code.translation
        self.frames, self.is_disturbed = Arena(), True
        cdef Size routines = len(self.plan.routine_starts)
        cdef Control* control = &self.control
        control.terms, control.routine_starts = code.terms, code.routine_starts
        control.frames = <Frame*> self.frames.take(DEEPEST_CALL + 2 * routines, sizeof(Frame))
        control.depths = self.frames.ints(routines)
        control.stops_at_pivots, control.most_idle = run.on_iteration is not None, run.most_idle
        control.stops = self.frames.flags(self.plan.length)
        for pc in run.stops:
            require_below(pc, self.plan.length)
            control.stops[<Size> pc] = True
        if (profile := run.listeners.profile) is not None:
            control.counts = reals_of(profile.counts, self.plan.length)
            control.seconds = reals_of(profile.seconds, self.plan.length)

    def __call__(self):
        """Go on from the run's position, and leave that at a statement for Python."""
        cdef Engine engine = self
        for _ in self.run.visits:
            engine.is_disturbed = True
            if engine.inner is None:
                engine.inner = Engine(self.code, self.run)
            engine = engine.inner
        if engine.machine is not self.run.machine:
            engine.machine, engine.is_disturbed = self.run.machine, True
        engine.go_on()

    cdef go_on(self):
        cdef int pause = PIVOTED
        cdef Size pc = self.run.pc
        require_below(pc, self.plan.length)
        if pc in self.plan.brief:
            pause = DECLINED
        while pause >= PIVOTED and self.code.terms[pc].statement:
            self.take(pc)
            try:
                with nogil:
                    pause = dispatch(&self.m, &self.control, self.inverse)
            finally:
                self.give()
            pc = self.control.pc
            if not self.inverse.is_whole:
                self.catch_up()
                self.machine.refactorize()
                self.is_disturbed = True
            if pause == PIVOTED:
                self.run.on_iteration(self.machine)
        self.is_stopped = pause == STOPPED
        self.is_disturbed |= not self.is_stopped and pc not in self.plan.harmless
        if self.is_disturbed:
            self.catch_up()

    cdef catch_up(self):
        if self.casework is not None:
            self.casework.load.catch_up(self.machine)

    cdef Casework cases(self):
        """None if Python must deal with them."""
        load = self.machine.caseload
        if load is None or self.m.reduced or self.m.rhs_t or self.m.cost_t:
            return None
        if self.casework is None:
            # Most runs have no cases, and need not wait for this.
            from orchard.vm.sensitivity.cases import Caseload

            if not isinstance(load, Caseload):
                return None
            self.casework = Casework(load, self.machine)
        if not self.is_attended:
            self.casework.attend(self.machine)
            self.is_attended = True
        return self.casework

    def disturb(self):
        self.is_disturbed = True
        if self.inner:
            self.inner.disturb()

    cdef take(self, Size pc):
        cdef State* m = &self.m
        machine = self.machine
        if self.is_stopped and not self.is_disturbed:
            take_choice(m, machine.choice)
        else:
            if self.is_disturbed:
                self.share()
            if machine.basis.free is not self.free:
                self.free = machine.basis.free
                take_free(m, self.free)
            take_state(m, machine)
            self.take_control(pc)
            m.last_iteration, m.engine = self.run.last_iteration, <void*> self
        self.take_variables()
        self.is_stopped, self.control.resumed = False, self.run.resumed
        self.control.deadline = least_of(self.run.clock.next_look, perf_counter() + SLICE_SECONDS)

    cdef share(self):
        cdef State* m = &self.m
        machine = self.machine
        self.inverse = <Inverse?> machine.inverse
        cdef Product P = self.inverse.product
        if self.arena is None or (m.height, m.width) != (P.height, P.width):
            self.arena, self.arrays, self.free = Arena(), (), None
            self.values = [None] * len(self.plan.variables)
            make_state(m, P.height, P.width, self.plan, self.arena)
        m.lu, m.P, m.by_rows = self.inverse.whole(), P.by_columns, P.by_rows()
        cdef tuple arrays = arrays_of(machine)
        if not self.arrays or any(map(is_not, arrays, self.arrays)):
            share_arrays(m, arrays)
            self.arrays = arrays
        forget_all(m, self.plan.slot_count)
        self.is_disturbed, self.is_attended, self.moving = False, False, None

    cdef take_variables(self):
        cdef dict variables = self.machine.variables
        cdef list values = self.values
        cdef Size k, found = 0
        # Most of a program's variables have no value, so this is quicker than going by their names.
        for name, value in variables.items():
            if (place := self.code.places.get(name)) is not None:
                k, found = place, found + 1
                if value is not values[k]:
                    self.take_variable(k, value)
        for k in range(len(values)):
            found -= values[k] is not None
        for k in range(len(values) if found else 0):
            if values[k] is not None and self.code.names[k] not in variables:
                self.take_variable(k, None)

    cdef take_variable(self, Size k, value):
        cdef Slot* slot = self.m.slots + FIRST_VARIABLE + k
        cdef Axis axis = <Axis> self.code.axes[k]
        cdef Element element = <Element> self.code.elements[k]
        cdef Size size = size_of(&self.m, axis)
        self.values[k], slot.is_set = value, value is not None
        slot.vector.at, slot.truths, slot.positions = NULL, NULL, NULL
        if value is None:
            return
        if not axis:
            slot.number = STATUSES.index(value) if element == VERDICT else value
            return
        places = slot.vector.places or <Ints> self.arena.scratch(size, sizeof(int))
        slot.vector = Vector(NULL, size, places, UNLISTED, 0, 0, False)
        if element == NUMBER:
            slot.vector.at = reals_of(value, size)
        elif element == TRUTH:
            slot.truths = flags_of(value, size)
        else:
            slot.positions = positions_of(value, size)

    cdef take_control(self, Size pc):
        cdef Control* control = &self.control
        run, watch = self.run, self.run.watch
        control.pc, control.depth = pc, 0
        memset(control.depths, 0, len(self.plan.routine_starts) * sizeof(int))
        for routine, back, hidden in run.calls:
            is_attended = hidden is not None or (not control.depth and run.attends_top_level)
            control.frames[control.depth] = Frame(routine, back, is_attended)
            control.depths[<Size> routine] += 1
            control.depth += 1
        control.shared = control.depth
        control.passes, control.signature = watch.passes, watch.signature
        gives_up = self.machine.repairs and run.repairs_too_often()
        control.next_snapshot = 0 if gives_up else watch.next_snapshot
        control.idle_iterations, control.idle_since = run.idle_since

    cdef give(self):
        cdef Control* control = &self.control
        cdef Slot* slot
        cdef Size k
        run, machine = self.run, self.machine
        cdef dict variables = machine.variables
        give_state(&self.m, machine)
        self.free = machine.basis.free
        if self.m.must_factorize:
            # The factorization was given up.
            machine.forget_inverse()
        give_draws(&self.m, machine)
        for k in range(len(self.values)):
            slot = self.m.slots + FIRST_VARIABLE + k
            if slot.is_written:
                value = as_value(slot.number, <Element> self.code.elements[k])
                self.values[k] = variables[self.code.names[k]] = value
                slot.is_written = False
        run.pc, run.watch.passes, run.resumed = control.pc, control.passes, control.resumed
        run.idle_since = control.idle_iterations, control.idle_since
        run.watch.signature = control.signature
        while len(run.calls) > control.shared:
            run.depths[run.calls.pop()[0]] -= 1
        for k in range(control.shared, control.depth):
            run.calls.append((control.frames[k].routine, control.frames[k].back, None))
            run.depths[control.frames[k].routine] += 1
        control.shared = control.depth


cdef as_value(double number, Element element):
    if element == NUMBER:
        return float64(number)
    if element == TRUTH:
        return number != 0
    return STATUSES[<Size> number] if element == VERDICT else <Size> number


cdef int take_case(State* m, double number) except -1 with gil:
    cdef Engine engine = <Engine> m.engine
    cdef Casework cases = engine.cases()
    if cases is not None or decline(m):
        cases.take(m, number)
    if not m.declined:
        engine.control.passes, engine.control.signature = 0, -1
    return 0


cdef int record_case(State* m) except -1 with gil:
    cdef Casework cases = (<Engine> m.engine).cases()
    return decline(m) if cases is None else cases.record(m)


cdef bint passes_full_check(State* m) except -1 with gil:
    cdef Engine engine = <Engine> m.engine
    machine = engine.machine
    if engine.moving is None:
        engine.moving = MovingProblem(machine)
    engine.moving.attend(machine.arithmetic.refinement(machine))
    return engine.moving.is_nearly_optimal(m)


cdef int create_variable(State* m, Size slot) except -1 with gil:
    cdef Engine engine = <Engine> m.engine
    name, axis, element = engine.plan.variables[slot - FIRST_VARIABLE]
    kind = float if element == NUMBER else bool if element == TRUTH else np.intp
    engine.machine.variables[name] = array = np.zeros(size_of(m, axis), kind)
    engine.take_variable(slot - FIRST_VARIABLE, array)
    return 0
