// Reads the GC's heap back in bulk when a collection begins to fault its way through it. GcReadAhead.cs has the same layouts.
//
// Nothing warns of a collection, and a blocking one suspends all managed code. So these loops run on threads that stay in native
// code. All that they do to memory is advice, so a granule that is out of date, or half written, costs only time.
//
// 1. The first reader looks at the process's count of major faults at each tick.
// 2. At a burst, it asks a managed thread what is going on. No answer means that the runtime is suspended.
// 3. Unless the answer is CALM, it notes which pages of each granule are in memory, since those are the hot ones.
// 4. All readers then take the granules in turns, until there is none left or the answer has become CALM.

enum answer { CALM, ASKED, COLLECTING };
enum phase { WATCHING, READING, HAS_READ };

// Reads are begun this many granules before they are waited for. MADV_WILLNEED reads no more than a read-ahead window.
enum { GRANULES_AHEAD = 8, WINDOW = 128 << 10 };

// The time that a thread which is not suspended gets to answer.
#define ANSWER_NS 2000000

struct paged {
    u64 start, length;
    i64 is_marked_in_place;        // whether a blocking collection writes to nearly every page
    i64 file, offset;              // its place on storage; -1 on swap
};

struct note {
    struct paged granule;
    u64 resident[8];
};

struct read_ahead {
    volatile int answer, is_stopped;
    volatile int changes;          // it rises with each new list, and at the stop
    volatile int rounds;           // it rises when there is work for the other readers, and at the stop
    volatile i64 phase;
    i64 page_bytes, tick_ns, burst;
    volatile i64 has_mincore, count, noted, next, spent_ns;
    volatile struct paged *granules;
    volatile struct note *notes;
    volatile i64 readers;
};

// With no time, it waits until it is woken.
static void await_change(volatile int *word, int value, i64 nanoseconds)
{
    i64 time[2] = {nanoseconds / SECOND, nanoseconds % SECOND};
    SYS(futex, word, FUTEX_WAIT_PRIVATE, value, nanoseconds ? time : 0);
}

static void wake_all(volatile int *word)
{
    SYS(futex, word, FUTEX_WAKE_PRIVATE, 1 << 30);
}

static i64 count_major_faults(void)
{
    enum { MAJOR_FAULTS = 9 };
    i64 usage[18];
    return SYS(getrusage, 0, usage) == 0 ? usage[MAJOR_FAULTS] : 0;
}

static void take_notes(struct read_ahead *a)
{
    i64 count = a->count;
    for (i64 i = 0; i < count; i++) {
        volatile struct paged *from = a->granules + i, *to = &a->notes[i].granule;
        to->start = from->start, to->length = MIN(from->length, GRANULE), to->is_marked_in_place = from->is_marked_in_place;
        to->file = from->file, to->offset = from->offset;
        u8 states[512];
        u64 pages = a->has_mincore && SYS(mincore, to->start, to->length, states) == 0 ? to->length / a->page_bytes : 0;
        for (u64 word = 0; word < 8; word++) {
            u64 bits = 0;
            for (u64 page = word * 64; page < MIN(pages, word * 64 + 64); page++) bits |= (u64)(states[page] & 1) << page % 64;
            a->notes[i].resident[word] = bits;
        }
    }
    a->next = 0, a->noted = count;
}

static void begin_read(struct read_ahead *a, i64 index)
{
    volatile struct paged *g = &a->notes[index].granule;
    for (u64 at = 0; index < a->noted && at < g->length; at += WINDOW)
        SYS(madvise, g->start + at, MIN(WINDOW, g->length - at), MADV_WILLNEED);
}

// Pages that the collection will write are copied here, without a fault for each, and their originals make room at once.
static void read_granules(struct read_ahead *a)
{
    for (i64 index; a->answer != CALM && !a->is_stopped && a->next < a->noted;) {
        if ((index = __atomic_fetch_add(&a->next, 1, __ATOMIC_SEQ_CST)) >= a->noted) return;
        for (i64 ahead = index == 0 ? 0 : GRANULES_AHEAD; ahead <= GRANULES_AHEAD; ahead++) begin_read(a, index + ahead);
        volatile struct paged *g = &a->notes[index].granule;
        int copies = g->is_marked_in_place && a->answer == ASKED;
        SYS(madvise, g->start, g->length, copies ? MADV_POPULATE_WRITE : MADV_POPULATE_READ);
        if (copies && g->file >= 0) SYS(fadvise64, g->file, g->offset, g->length, POSIX_FADV_DONTNEED);
    }
}

static void answer_burst(struct read_ahead *a)
{
    a->answer = ASKED;
    wake_all(&a->answer);
    await_change(&a->answer, ASKED, ANSWER_NS);
    if (a->answer == CALM || (a->phase == HAS_READ && a->next >= a->noted)) return;
    i64 began = now();
    if (__atomic_exchange_n(&a->phase, READING, __ATOMIC_SEQ_CST) == WATCHING) take_notes(a);
    __atomic_add_fetch(&a->rounds, 1, __ATOMIC_SEQ_CST);
    wake_all(&a->rounds);
    read_granules(a);
    a->spent_ns += now() - began;
    __atomic_store_n(&a->phase, HAS_READ, __ATOMIC_SEQ_CST);
}

static void watch_faults(struct read_ahead *a)
{
    for (i64 before = count_major_faults();;) {
        int changes = a->changes;
        if (a->is_stopped) return;
        await_change(&a->changes, changes, a->count > 0 ? a->tick_ns : 0);
        i64 faults = count_major_faults();
        if (faults - before >= a->burst && a->count > 0) answer_burst(a), faults = count_major_faults();
        before = faults;
    }
}

static void help_to_read(struct read_ahead *a)
{
    for (int rounds; rounds = a->rounds, !a->is_stopped; await_change(&a->rounds, rounds, 0))
        if (a->phase == READING) read_granules(a);
}

// It returns at the stop.
static i64 run_reader(struct read_ahead *a)
{
    if (__atomic_fetch_add(&a->readers, 1, __ATOMIC_SEQ_CST) == 0) watch_faults(a);
    else help_to_read(a);
    return 0;
}
